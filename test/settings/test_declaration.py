import re

import pytest

from cmdp_planner.settings.declaration import ParameterError, from_values
from cmdp_planner.settings.reference import reference
from test.nodes.common.sample_node import Battery, Settings
from test.paths import ROOT


def settings(**values):
    return from_values(Settings, {"map": "m"} | values)


def test_defaults_fill_in_what_is_not_given():
    assert settings(**{"battery.full": 0.9}) == Settings(map="m", battery=Battery(full=0.9))


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("capacity", 20.0, 20),
        ("capacity", "1e3", 1000),
        ("capacity", 2**53 + 1, 2**53 + 1),
        ("map", 7, "7"),
        ("targets", None, ()),
        ("targets", [], ()),
        ("targets", "", ()),
        ("targets", "dock", ("dock",)),
        ("targets", 7, ("7",)),
        ("targets", [7, 12], ("7", "12")),
        ("autostart", "False", False),
    ],
)
def test_takes_what_people_type(name, typed, meant):
    value = getattr(settings(**{name: typed}), name)
    assert (value, type(value)) == (meant, type(meant))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("map", "", "parameter 'map' is required"),
        ("capacity", 2.5, "'capacity' takes a whole number, not 2.5"),
        ("capacity", True, "takes a whole number, not True"),
        ("capacity", 1e30, "takes a whole number"),
        ("capacity", None, "not an empty value"),
        ("capacity", [3], "takes a whole number, not [3]"),
        ("capacity", -1, "must be at least 0, not -1"),
        ("battery.full", 0, "must be above 0 and at most 1, not 0"),
        ("battery.full", float("nan"), "takes a number, not nan"),
        ("battery.full", "0,9", "takes a number, not '0,9'"),
        ("battery.reserve", 10, "must be from 0 to 1, not 10"),
        ("battery.reserve", 1, "must be below battery.full"),
        ("battery.scale", 10, "must be one of 1.0, 100.0, not 10"),
        ("autostart", 2, "takes true or false"),
        ("targets", [False], "not False; put it in quotes"),
        ("targets", [1.5], "not 1.5; put it in quotes"),
    ],
)
def test_refuses_a_bad_value_by_name(name, value, message):
    with pytest.raises(ParameterError, match=re.escape(message)):
        settings(**{name: value})


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("target", "did you mean 'targets'?"),
        ("Capacity", "did you mean 'capacity'?"),
        ("battery_reserve", "did you mean 'battery.reserve'?"),
        ("reserve", "did you mean 'battery.reserve'?"),
        ("battery.margin", "its group has battery.full, battery.reserve"),
    ],
)
def test_misspelt_name_is_an_error_even_in_a_shared_file(name, hint):
    with pytest.raises(ParameterError, match=re.escape(hint)):
        from_values(Settings, {"map": "m", name: 1}, warn=print)


def test_another_nodes_parameter_is_a_warning_and_those_of_ros_pass():
    warnings = []
    given = {"map": "m", "wheel_radius": 1, "use_sim_time": True, "qos_overrides./a.depth": 1}
    assert from_values(Settings, given, warnings.append) == Settings(map="m")
    assert warnings == ["there is no parameter 'wheel_radius', so it is ignored"]


def test_reference_page_is_current():
    page = ROOT / "docs" / "parameters.md"
    assert page.read_text() == reference(), (
        "run: python -m cmdp_planner.nodes.parameter_reference > docs/parameters.md"
    )
