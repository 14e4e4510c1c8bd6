import pytest

from cmdp_planner.settings.declaration import ParameterError, from_values
from cmdp_planner.settings.mavlink import MavlinkSettings


def settings(**values):
    return from_values(MavlinkSettings, {"map": "unused"} | values)


def test_by_default_it_stays_on_loopback_and_does_not_arm():
    assert (settings().connection, settings().arm) == ("udpin:127.0.0.1:14550", False)


@pytest.mark.parametrize(
    "connection", ["tcp:localhost:5760", "127.0.0.1:14540", "/dev/ttyAMA0,921600", "/dev/ttyACM0"]
)
def test_pymavlinks_notation_is_taken(connection):
    assert settings(connection=connection).connection == connection


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("connection", text) for text in ("", "flight.tlog", "udp://:14540", "tcp:localhost")),
        *(
            ("connection", text)
            for text in ("udp:localhost:70000", "/dev/ttyAMA0,fast", "tcp:5760")
        ),
        ("anchor", [47.4]),
        ("anchor", [149.2, -35.4]),
        ("source_component", 1),
    ],
)
def test_a_mistake_is_named(name, value):
    with pytest.raises(ParameterError, match=f"parameter '{name}'"):
        settings(**{name: value})


def test_an_anchor_may_add_an_altitude_to_the_maps_but_not_move_it():
    settings(anchor=[47.4, 8.5, 490]).check_anchor((47.4, 8.5))
    with pytest.raises(ParameterError, match="is anchored at"):
        settings(anchor=[47.4, 8.6]).check_anchor((47.4, 8.5))
