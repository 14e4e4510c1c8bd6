"""A drawn mission's cameras and loads, flown by the real planner and adapter."""

import math

import pytest

from cmdp_planner.autopilots.supervisor import Supervisor
from cmdp_planner.decision import Command as Decided
from cmdp_planner.earth import Frame
from cmdp_planner.errors import MapWarning
from cmdp_planner.execution.situation import Order
from cmdp_planner.maps.mission.commands import Command
from test.autopilots.test_with_planner import SiteBench, read_parameters

HOME = Frame((47.0, 8.0))
SITE = """
format: cmdp-map/1
site:
  mission: {{file: job.waypoints, switches: true}}
  vehicle:
    battery: {{energy_wh: {wh}, reserve: 0.1, full: 0.95, charge_power: 2000}}
    power: {{0: 253, 5: 256, 9: 272}}
    acceleration: 2
    climb: {{speed: 2, power: 270}}
    descent: {{speed: 1.2, power: 253}}
    docking: {{leave_wh: 0.3, arrive_wh: 0.6}}
"""
TRIGGER, SPRAYER, PHOTO = (
    Command.DO_SET_CAM_TRIGG_DIST,
    Command.DO_SPRAYER,
    Command.DO_DIGICAM_CONTROL,
)


def at(x, y, command=Command.NAV_WAYPOINT):
    return command, 0, 0, 0, 0, *HOME.to_degrees(x, y), 8


def write_mission(folder, items, wh=50):
    rows = [(16, 0, 0, 0, 0, *HOME.anchor, 400), (22, 0, 0, 0, 0, 0, 0, 8), (178, 1, 8), *items]
    lines = [
        "\t".join(map(str, (n, 0, 3 if n else 0, int(command), *(*params, *[0] * 7)[:7], 1)))
        for n, (command, *params) in enumerate(rows)
    ]
    (folder / "job.waypoints").write_text("\n".join(["QGC WPL 110", *lines]))
    (folder / "site.yaml").write_text(SITE.format(wh=wh))
    return folder / "site.yaml"


def lines(switch):
    """Three lines of 100 m, at y 20, 40 and 60."""
    for y, (start, end) in zip((20, 40, 60), ((20, 120), (120, 20), (20, 120)), strict=True):
        yield from (at(start, y), (switch, 1), at(end, y), (switch, 0))


class PayloadBench(SiteBench):
    def __init__(self, kind, folder, items, wh=50):
        super().__init__(kind, path=write_mission(folder, items, wh))

    def events(self, command):
        return [event for event in self.autopilot.payload_log if event.command == command]

    def is_on(self, switch):
        return bool(self.events(switch) and self.events(switch)[-1].values[0])

    def finish(self, each=lambda: None):
        def is_done():
            each()
            decision = self.executive.decision
            return decision and decision.command == Decided.DONE and not self.autopilot.armed

        self.until(is_done, 900)

    def on_the_first_line(self):
        self.until(lambda: self.airframe.position[0] > 30)
        assert self.is_on(SPRAYER)
        return self


@pytest.mark.parametrize("kind", ["copter", "px4"])
def test_a_camera_runs_on_every_line_and_nowhere_else_across_a_recharge(kind, tmp_path):
    gimbal = (Command.DO_MOUNT_CONTROL, -90)
    bench, covered = PayloadBench(kind, tmp_path, [gimbal, *lines(TRIGGER)], wh=9.5), set()

    def check():
        x, y, z = bench.airframe.position
        if bench.is_on(TRIGGER):
            assert (abs(y - round(y / 20) * 20) < 4, 16 < x < 124, y > 16, z > 6) == (True,) * 4
            covered.add((round(y / 20), x // 10))

    bench.finish(check)
    assert covered >= {(line, x) for line in (1, 2, 3) for x in range(2, 12)}
    assert len(bench.events(TRIGGER)) <= 8  # it does not flicker at a waypoint or between states
    sorties = sum(command.param1 for command in bench.commands("COMPONENT_ARM_DISARM"))
    assert len(bench.events(Command.DO_MOUNT_CONTROL)) >= sorties > 1


def test_a_load_is_off_on_the_way_to_a_dock_and_on_again_on_the_line(tmp_path):
    corner = [at(20, 20), (TRIGGER, 5), (SPRAYER, 1), at(80, 20), at(80, 70), (SPRAYER, 0)]
    bench = PayloadBench("copter", tmp_path, corner).on_the_first_line()
    now = bench.autopilot.time
    bench.on_board.deliver(now, bench.executive.on_order(now, Order.RETURN_HOME))

    def is_down():
        assert not bench.is_on(SPRAYER) or abs(bench.airframe.position[1] - 20) < 2
        return not bench.autopilot.armed

    bench.until(is_down)
    assert (bench.is_on(SPRAYER), bench.is_on(TRIGGER)) == (False, False)
    now = bench.autopilot.time
    bench.on_board.deliver(now, bench.executive.on_order(now, Order.FLY))
    bench.until(lambda: bench.is_on(SPRAYER))
    assert bench.airframe.position == pytest.approx((20, 20, 8), abs=3)  # the line is begun again
    assert bench.is_on(TRIGGER)


@pytest.mark.parametrize("event", ["takeover", "lost link", "restart", "new job", "node ends"])
def test_no_load_stays_on_when_the_flight_is_broken_off(event, tmp_path):
    bench = PayloadBench("copter", tmp_path, lines(SPRAYER)).on_the_first_line()
    if event == "node ends":
        bench.supervisor.hand_over("mavlink_node has ended")
    elif event == "new job":
        bench.supervisor.take_job(SiteBench("copter").model)
    else:
        bench.autopilot.select("RTL")
    if event == "restart":
        bench.supervisor = Supervisor(bench.model, bench.settings)
    elif event == "lost link":
        bench.loss = 1
        bench.run(20)
        bench.loss = 0
    bench.until(lambda: not bench.is_on(SPRAYER), 2.5)


def test_delays_distances_and_headings_are_kept(tmp_path):
    items = [
        *(at(20, 0), (SPRAYER, 1), (Command.NAV_DELAY, 6), (SPRAYER, 0)),
        *((Command.CONDITION_YAW, 180), (Command.CONDITION_DISTANCE, 30), (PHOTO, 0, 0, 0, 0, 1)),
        *(at(120, 0), at(170, 50, Command.DO_SET_ROI_LOCATION), at(170, 0)),
    ]
    bench = PayloadBench("copter", tmp_path, items)
    bench.until(lambda: bench.events(PHOTO))
    on, off = bench.events(SPRAYER)
    assert (off.time - on.time, on.position[0]) == pytest.approx((6, 19), abs=2)
    assert bench.events(PHOTO)[0].position[0] == pytest.approx(92, abs=3)
    assert abs(bench.autopilot.yaw) == pytest.approx(math.pi)  # south
    bench.until(lambda: bench.airframe.position[0] > 145)
    assert bench.autopilot.yaw == pytest.approx(math.atan2(25, 50), abs=0.1)
    (region,) = bench.events(Command.DO_SET_ROI_LOCATION)
    assert HOME.to_metres(*region.values[4:6]) == pytest.approx((170, 50), abs=0.02)
    bench.finish()
    assert len(bench.events(PHOTO)) == 1


def test_px4s_camera_commands_go_where_its_own_missions_send_them(tmp_path):
    single, series = (Command.IMAGE_START_CAPTURE, 0, 0, 1), (Command.IMAGE_START_CAPTURE, 0, 2)
    bench = PayloadBench("px4", tmp_path, [at(20, 0), single, series, at(120, 0)])
    bench.until(lambda: bench.noticed("component 100 did not answer IMAGE_START_CAPTURE"))
    assert len(bench.events(PHOTO)) == 1


def test_it_does_not_set_off_on_a_mission_that_lands_at_no_dock_on_its_way(tmp_path):
    with pytest.warns(MapWarning, match="mavlink_node lands only at docks"):
        bench = PayloadBench("copter", tmp_path, [at(60, 0, Command.NAV_LAND), at(60, 60)])
    bench.run(30)
    assert "lands at no dock" in bench.supervisor.override
    assert not bench.autopilot.armed


def without_objective(*preset):
    return {key: value for key, value in read_parameters(*preset).items() if key != "objective"}


def test_each_lap_of_a_patrol_switches_its_load_at_the_same_places(tmp_path, monkeypatch):
    monkeypatch.setattr("test.autopilots.test_with_planner.read_parameters", without_objective)
    loop = [at(20, 20), at(80, 20), at(80, 60), (SPRAYER, 1), at(20, 60), (SPRAYER, 0)]
    bench = PayloadBench("copter", tmp_path, [*loop, (Command.DO_JUMP, 3, -1)])
    for _ in range(2):
        bench.until(lambda: bench.is_on(SPRAYER), 200)
        assert math.dist(bench.airframe.position[:2], (80, 60)) < 4
        bench.until(lambda: not bench.is_on(SPRAYER), 200)
        assert math.dist(bench.airframe.position[:2], (20, 60)) < 4
