"""The supervisor, listening to what real autopilots sent."""

import math
from types import SimpleNamespace

import pytest
from pyproj import Proj

from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.pack import PackReading
from cmdp_planner.autopilots.protocol import mav
from cmdp_planner.autopilots.supervisor import Fix, Supervisor
from test.autopilots.bench import ANCHOR, model_of, settings


def recorded(path):
    """(seconds, message) from a .tlog, where each packet follows its time in microseconds."""
    data, codec, at, first = path.read_bytes(), mav.MAVLink(None), 0, None
    while at + 11 < len(data):
        size = data[at + 9] + (8 if data[at + 8] == 0xFE else 12 + 13 * (data[at + 10] & 1))
        try:
            if data[at + 8] not in (0xFD, 0xFE):
                raise mav.MAVError("no packet")
            message = codec.decode(bytearray(data[at + 8 : at + 8 + size]))
        except mav.MAVError:
            at += 1
            continue
        time = int.from_bytes(data[at : at + 8], "big") / 1e6
        first, at = first or time, at + 8 + size
        yield time - first, message


def listen(path, **parameters):
    """A goal is streamed all the while."""
    model = model_of([(0, 0, 10), (0, 450, 10), (900, 0, 10)], anchor=ANCHOR)
    supervisor = Supervisor(model, settings(**parameters))
    supervisor.orders.goal, now = (900, 0, 10), 0
    for time, message in recorded(path):
        now = supervisor.orders.heard = max(now, time)
        news = supervisor.receive(now, message)
        sent = supervisor.tick(now)
        commands = [m.command for m in sent if m.get_type() == "COMMAND_LONG"]
        yield SimpleNamespace(
            now=now, message=message, news=news, commands=commands, supervisor=supervisor,
            phase=supervisor.phase, override=supervisor.override,
        )  # fmt: skip


def test_a_whole_mission_of_arducopter(shared_data):
    steps = list(listen(shared_data / "logs/sitl/mission_recharge.tlog", **{"pack.energy_wh": 55}))
    fixes = [step for step in steps if isinstance(step.news, Fix)]
    assert fixes[0].now == pytest.approx(42.3, abs=0.2)

    # Its own latitude and longitude agree with the map position that we make of its local one.
    project, errors, latest = Proj(proj="aeqd", lat_0=ANCHOR[0], lon_0=ANCHOR[1]), [], None
    for step in steps:
        latest = step if isinstance(step.news, Fix) else latest
        if step.message.get_type() == "GLOBAL_POSITION_INT" and latest:
            fix, here = latest.news, project(step.message.lon / 1e7, step.message.lat / 1e7)
            late = abs(step.message.time_boot_ms - latest.message.time_boot_ms) / 1000
            errors.append(math.dist(here, fix.position[:2]) - late * math.hypot(*fix.velocity))
    assert (max(fix.news.position[1] for fix in fixes) > 590, max(errors) < 0.2) == (True, True)

    levels = {round(s.now): s.news.fraction for s in steps if isinstance(s.news, PackReading)}
    assert levels[40] == 1
    assert levels[274] == pytest.approx(1 - 843 / 36 / 55, abs=0.003)
    # The reset at 323 s was not ours, and take-off followed before the voltage could settle.
    assert levels[330] <= levels[320] < 0.55

    # The landing was not ours either.
    changes = {step.phase: step.now for step in reversed(steps)}
    assert changes[SortiePhase.YIELDED] == pytest.approx(294.8, abs=0.1)


def test_a_pilots_flights_with_an_old_firmware_are_left_alone(shared_data):
    steps = listen(shared_data / "logs/ardupilot/copter_five_flights.tlog", arm=True)
    commands = set()
    for step in steps:
        commands.update(step.commands)
        assert step.override
    assert commands == {mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE}
    assert step.supervisor.telemetry.starts > 1


def test_a_submarine_is_told_from_the_three_other_heartbeats_on_its_link(shared_data):
    steps = list(listen(shared_data / "logs/ardupilot/sub_small.tlog"))
    assert steps[-1].supervisor.telemetry.dialect.name == "ArduSub"
    yielded = next(step for step in steps if step.phase is SortiePhase.YIELDED)
    assert (round(yielded.now), "is in MANUAL" in yielded.override) == (207, True)
    assert not any(isinstance(step.news, PackReading) for step in steps)
    assert any(
        "pack's capacity" in notice.text for notice in steps[-1].supervisor.announcer.take_remarks()
    )
