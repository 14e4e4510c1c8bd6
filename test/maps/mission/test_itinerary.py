"""What each kind of item does to the plan."""

import pytest

from cmdp_planner import MapError, MapWarning, solve
from test.maps.mission.plans import (
    HOME,
    RTL,
    degrees,
    item,
    land,
    places,
    plan,
    route,
    seconds,
    speed,
    spent_wh,
    takeoff,
    waypoint,
    waypoints,
)

pytestmark = pytest.mark.filterwarnings("error")


def duration(folder, *items, **mission):
    model = folder.load(plan(*items, **mission))
    return seconds(model, route(model))


def test_home_is_the_dock_and_the_items_are_the_targets_in_order(folder):
    model = folder.load(plan(takeoff(30), waypoint(300, 0, 50), waypoint(300, 200, 20), RTL))
    assert model.anchor == HOME[:2]
    assert waypoints(model) == [(0, 0, 30), (300, 0, 50), (300, 200, 20), (0, 0, 0)]
    assert [model.names[dock] for dock in model.reloads] == ["home"]
    assert places(model, route(model)) == ["home", "wp1", "wp2", "wp3", "home"]


def test_the_energy_is_that_of_the_flight_as_drawn(folder):
    model = folder.load(plan(takeoff(40), speed(8), waypoint(800, 0), RTL))
    climb, level, descent = 40 / 2.5 * 340, 2 * 800 / 8 * 270, 40 / 1.5 * 240
    stops = (2 * (2.5 + 8 + 8 + 1.5) / 4 + 4) * 253
    assert spent_wh(model, route(model)) == pytest.approx(
        (climb + level + descent + stops) / 3600, rel=0.02
    )


@pytest.mark.parametrize(("frame", "altitude"), [(0, 548), (5, 548), (3, 60), (6, 60)])
def test_altitude_frames(folder, frame, altitude):
    model = folder.load(plan(takeoff(), waypoint(100, 0, altitude, frame=frame), RTL))
    assert waypoints(model)[1] == (100, 0, 60)


def test_a_waypoint_below_home_is_pointed_out_and_the_way_home_stays_above_it(folder):
    with pytest.warns(MapWarning, match="448 m below home; check its altitude frame"):
        model = folder.load(plan(waypoint(100, 0, 40, frame=0), RTL))
    assert model.positions[route(model).states[-2]].tolist() == [0, 0, 10]


def test_zeros_mean_where_the_vehicle_is(folder):
    climb = item(16, 0, 0, 0, 0, 0, 0, 70, frame=3)
    model = folder.load(plan(item(22, *[0] * 6, 30, frame=3), waypoint(100, 0, 0), climb, RTL))
    assert waypoints(model)[:3] == [(0, 0, 30), (100, 0, 30), (100, 0, 70)]


def test_a_drone_takes_off_straight_up_though_no_item_says_so(folder):
    assert waypoints(folder.load(plan(waypoint(100, 0, 25)))) == [(0, 0, 25), (100, 0, 25)]


@pytest.mark.parametrize(("firmware", "goes"), [(12, [(50, 0, 30)]), (3, [])])
def test_only_px4_flies_to_the_position_of_a_take_off(folder, firmware, goes):
    model = folder.load(plan(waypoint(50, 0, 30, command=22), RTL, firmwareType=firmware))
    assert waypoints(model) == [(0, 0, 30), *goes, (0, 0, 0)]


@pytest.mark.parametrize(
    "held",
    [
        [waypoint(200, 0, hold=90)],
        [waypoint(200, 0, hold=90, command=19)],
        [waypoint(200, 0), item(93, 90, -1, -1, -1)],
        [waypoint(200, 0, hold=30), item(112, 60)],
    ],
)
def test_holds_and_delays_count(folder, held):
    plain = duration(folder, takeoff(), waypoint(200, 0), RTL)
    assert duration(folder, takeoff(), *held, RTL) == pytest.approx(plain + 90)


def test_a_delay_on_the_ground_is_free(folder):
    items = takeoff(), waypoint(200, 0), RTL
    assert duration(folder, item(93, -1, 14, 30, 0), *items) == duration(folder, *items)


def test_a_speed_holds_until_the_next_and_for_the_return(folder):
    items = takeoff(), waypoint(300, 0), speed(4), waypoint(300, 400), speed(-1), RTL
    model = folder.load(plan(*items))
    speeds = model.speed[route(model).actions].tolist()
    assert [*dict.fromkeys(speeds)] == [2.5, 10, 4, 1.5]
    restored = folder.load(plan(*items[:-2], speed(-2), RTL))
    assert restored.speed[route(restored).actions[-2]] == 10


def test_a_speed_past_the_table_is_pointed_out(folder):
    with pytest.warns(MapWarning, match="at 22 m/s, and the vehicle's `power` ends at 15"):
        model = folder.load(plan(takeoff(), speed(22), waypoint(900, 0), RTL))
    assert model.speed[route(model).actions].max() == 15


def test_a_return_climbs_to_the_highest_waypoint_and_a_landing_does_not(folder):
    out = takeoff(80), waypoint(300, 0, 80), waypoint(300, 100, 20)
    for end, height in ((RTL, 80), (land(), 20)):
        model = folder.load(plan(*out, end))
        assert model.positions[route(model).states[-2]].round(2).tolist() == [0, 0, height]


def test_a_landing_elsewhere_ends_the_mission_there_and_is_no_charger_on_the_way(folder):
    model = folder.load(plan(takeoff(), waypoint(3000, 0), land(3000, 100)))
    assert places(model, route(model)) == ["home", "wp1", "wp2", "wp3"]
    far = folder.load(plan(takeoff(), waypoint(3000, 0), waypoint(3000, 3000), land(3000, 100)))
    assert solve(far, "sequence").min_level("home") is None


def test_a_landing_at_home_midway_starts_another_sortie(folder):
    model = folder.load(plan(takeoff(), waypoint(99, 0), land(), takeoff(), waypoint(0, 99), RTL))
    assert places(model, route(model)) == ["home", "wp1", "wp2", "home", "wp4", "wp5", "home"]


def test_a_jump_repeats_its_loop(folder):
    model = folder.load(plan(takeoff(), waypoint(90, 0), waypoint(0, 90), item(177, 2, 2), RTL))
    assert waypoints(model)[1:-1] == [(90, 0, 40), (0, 90, 40)] * 3


def test_loiter_to_altitude_goes_level_first(folder):
    model = folder.load(plan(takeoff(), waypoint(90, 0, 70, command=31, hold=1), RTL))
    assert waypoints(model)[1:3] == [(90, 0, 40), (90, 0, 70)]


def test_a_submarine_dives_on_a_slant_and_a_rover_has_no_altitudes(folder):
    items = speed(2), waypoint(90, 0, -20), waypoint(90, 90, -5), RTL
    assert waypoints(folder.load(plan(*items, vehicleType=12)))[:2] == [(90, 0, -20), (90, 90, -5)]
    rover = folder.load(plan(takeoff(), *items, vehicleType=10))
    assert waypoints(rover) == [(90, 0, 0), (90, 90, 0), (0, 0, 0)]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([waypoint(9, 9, command=17)], r"NAV_LOITER_UNLIM \(17\) waits for ever"),
        ([waypoint(9, 9, command=18)], r"NAV_LOITER_TURNS \(18\) circles"),
        ([waypoint(9, 9, command=82)], r"NAV_SPLINE_WAYPOINT \(82\) follows a curve"),
        ([item(3000, 4)], r"DO_VTOL_TRANSITION \(3000\) may change the energy"),
        ([item(42600)], r"DO_WINCH \(42600\) may change the energy"),
        ([item(31010)], "command 31010 may change the energy"),
        ([item(216, 1)], r"DO_SPRAYER \(216\) may switch on a load"),
        ([item(178, 2, 0.5)], "sets a vertical speed"),
        ([item(178, 1, -1, 80)], "sets only a throttle"),
        ([item(179, 1)], r"DO_SET_HOME \(179\) moves home"),
        ([item(93, -1, 14, 30)], "waits for a time of day"),
        ([item(177, 2, -1)], "repeats for ever"),
        ([item(177, 99, 1)], "goes to item 99, and there is none"),
        ([item(177, 2, 1), item(177, 2, 1)], "inside another's loop"),
        ([waypoint(9, 9, frame=10)], r"follows the terrain \(frame 10\)"),
        ([waypoint(9, 9, frame=1)], "is in frame 1"),
        ([waypoint(9, 9) | {"autoContinue": False}], "PX4 waits for the operator"),
        ([land(300, 0), takeoff(), waypoint(9, 9)], "landed away from a dock"),
        ([item(16, 0, 0, 0, 0, 473977000, 85456000, 9, frame=3)], "not on Earth"),
        ([{"type": "ComplexItem", "complexItemType": "StructureScan"}], "'StructureScan' pattern"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(folder, bad, message):
    with pytest.raises(MapError, match=rf"mission.plan, line \d+.*items\[\d\]: .*{message}"):
        folder.load(plan(takeoff(), waypoint(200, 0), *bad, RTL))


def test_a_site_can_vouch_for_servos_and_relays(folder):
    mission = plan(takeoff(), item(183, 9, 1900), waypoint(200, 0), RTL)
    model = folder.site(mission, mission={"file": "mission.plan", "switches": True})
    assert [order.command for order in model.site.drawn.briefing.commands[1]] == [183]


def test_a_fixed_wing_plan_is_refused(folder):
    with pytest.raises(MapError, match="fixed-wing"):
        folder.load(plan(takeoff(), RTL, vehicleType=1))


def test_a_gate_is_flown_through_and_keeps_the_height_unless_it_has_one(folder):
    gates = (item(4501, 0, uses, 0, 0, *degrees(90, 50 * uses), 70, frame=3) for uses in (0, 1))
    model = folder.load(plan(takeoff(), *gates, waypoint(200, 0), RTL))
    assert waypoints(model)[1:3] == [(90, 0, 40), (90, 50, 70)]


def test_a_drone_climbs_clear_before_it_flies_down_into_a_valley(folder):
    with pytest.warns(MapWarning, match="30 m below home"):
        model = folder.load(plan(waypoint(500, 0, -30), RTL))
    assert waypoints(model)[:2] == [(0, 0, 10), (500, 0, -30)]


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([waypoint(0, 0, 100, command=22, frame=0), RTL], "take-off would end 388 m below"),
        ([takeoff(), waypoint(500, 0, -30), land()], "landing 30 m below the ground"),
        ([takeoff(), waypoint(500, 0, -30), land(500, 90)], "landing 30 m below the ground"),
    ],
)
def test_a_take_off_or_a_landing_through_the_ground_is_refused(folder, items, message):
    with pytest.warns(MapWarning, match="below home"), pytest.raises(MapError, match=message):
        folder.load(plan(*items))


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([takeoff(548), RTL], "the take-off climbs 548 m"),
        ([takeoff(), RTL, waypoint(90, 0)], "comes after a return to launch"),
        ([takeoff(), item(114, 50), speed(3), waypoint(90, 0)], "speed waits for a condition"),
    ],
)
def test_what_an_autopilot_may_fly_otherwise_is_pointed_out(folder, items, message):
    with pytest.warns(MapWarning, match=message):
        folder.load(plan(*items))


def test_home_may_be_set_where_it_is_before_the_take_off(folder):
    assert duration(folder, item(179, 1), takeoff(), RTL) == duration(folder, takeoff(), RTL)
