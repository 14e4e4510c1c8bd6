"""What each kind of item does to the plan."""

from itertools import groupby, pairwise

import pytest

from cmdp_planner import MapError, MapWarning, solve, verify
from cmdp_planner.mission import usual_objective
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
    items = item(22, *[0] * 6, 30, frame=3), waypoint(100, 0, 0), climb, RTL
    model = folder.load(plan(*items, firmwareType=3))
    assert waypoints(model)[:3] == [(0, 0, 30), (100, 0, 30), (100, 0, 70)]


@pytest.mark.parametrize(
    ("firmware", "z", "message"), [(12, 0, "PX4 flies down"), (0, 40, "read as ArduPilot does")]
)
def test_only_ardupilot_is_sure_to_keep_its_height_for_an_altitude_of_0(
    folder, firmware, z, message
):
    items = takeoff(), waypoint(100, 0, 0), waypoint(200, 0), RTL
    with pytest.warns(MapWarning, match=message):
        assert waypoints(folder.load(plan(*items, firmwareType=firmware)))[1] == (100, 0, z)


def test_a_submarine_above_the_surface_is_refused(folder):
    with pytest.raises(MapError, match=r"items\[1\]: this is 50 m above the surface"):
        folder.load(plan(speed(1), waypoint(90, 0, 50), RTL, vehicleType=12))


def test_splines_are_their_chords(folder):
    splines = waypoint(90, 0, command=82, hold=9), waypoint(90, 90, 60, command=82)
    with pytest.warns(MapWarning, match="splines are planned as straight legs") as caught:
        model = folder.load(plan(takeoff(), *splines, RTL))
    straight = folder.load(plan(takeoff(), waypoint(90, 0, hold=9), waypoint(90, 90, 60), RTL))
    assert (model.fingerprint, len(caught)) == (straight.fingerprint, 1)


def test_a_gripper_takes_its_time_and_an_actuator_is_pointed_out(folder):
    out = takeoff(), waypoint(200, 0)
    plain = duration(folder, *out, RTL)
    assert duration(folder, *out, item(211, 1, 0), RTL) == pytest.approx(plain + 5)
    for actuator in (item(187, 1), item(183, 9, 1900)):
        with pytest.warns(MapWarning, match="drives must be in the vehicle file's `power`"):
            assert duration(folder, *out, actuator, RTL) == plain


DELIVERY = takeoff(), land(600, 0), item(211, 1, 0), item(93, 20), waypoint(300, 300), RTL


def test_a_landing_at_no_dock_takes_its_energy_and_gives_no_charge(folder):
    def load():
        with pytest.warns(MapWarning, match="goes on with no charge"):
            return folder.load(plan(*DELIVERY))

    model = load()
    assert waypoints(model)[1:5] == [(600, 0, 40), (600, 0, 0), (600, 0, 40), (300, 300, 40)]
    assert model.reloads.tolist() == [model.initial]
    assert model.site.places[model.state_index("wp2")].dwell == 25
    folder.set_vehicle(docking={"leave_wh": 1, "arrive_wh": 2})
    costly = load()
    extra = spent_wh(costly, route(costly)) - spent_wh(model, route(model))
    assert extra == pytest.approx(2 * (1 + 2), abs=0.3)


def test_a_return_from_the_ground_is_pointed_out(folder):
    with pytest.warns(MapWarning, match="has landed does not return to launch"):
        model = folder.load(plan(*DELIVERY[:3], RTL))
    assert waypoints(model)[-1] == (600, 0, 0)


LOOP = waypoint(300, 0, hold=7), waypoint(300, 300), waypoint(0, 300)
CORNERS = [(300, 0, 40), (300, 300, 40), (0, 300, 40)]


@pytest.mark.parametrize("target", [1, 2])
def test_an_endless_jump_is_a_patrol_that_flies_every_leg_of_every_lap(folder, target):
    model = folder.load(plan(takeoff(), *LOOP, item(177, target, -1)))
    lap = [*CORNERS, CORNERS[0]] if target == 2 else [(0, 0, 40), *CORNERS, (0, 0, 40)]
    assert [at for at, _ in groupby(waypoints(model))] == lap
    assert usual_objective(model) == "patrol"
    strategy, state, level, awaited = solve(model, "patrol"), model.initial, 0, 0
    assert verify(strategy) is None
    moves, charges = [], 0
    for _ in range(300):
        charges += state == model.initial
        level = model.capacity if state == model.initial else level
        action = strategy.leg(state, awaited).action_at(state, level)
        moves.append((model.positions[state, :2], awaited))
        state, level = model.aim_of(action), level - model.consumption[action]
        awaited = strategy.mission.advance(awaited, state)
    laps = sum(after < before for (_, before), (_, after) in pairwise(moves))
    assert laps > charges > 1  # it does not go home between laps while the pack lasts


def test_a_patrol_may_land_at_home_in_each_lap(folder):
    model = folder.load(plan(takeoff(), *LOOP, land(), item(177, 1, -1)))
    assert waypoints(model) == [(0, 0, 40), *CORNERS, (0, 0, 0)]
    assert solve(model, "patrol").min_level("home") is not None


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([waypoint(90, 90), *LOOP, item(177, 3, -1)], "may fly straight to that, and not by 'wp2'"),
        ([*LOOP, item(177, 2, -1), RTL], r"items\[5\]: a DO_JUMP keeps the mission from ever"),
        ([item(177, 4, -1), *LOOP], r"items\[2\]: a DO_JUMP keeps the mission from ever"),
        ([*LOOP, speed(3), item(177, 2, -1)], "set a speed at the loop's start"),
    ],
)
def test_what_a_jump_leaves_out_is_pointed_out(folder, items, message):
    with pytest.warns(MapWarning, match=message):
        folder.load(plan(takeoff(), *items))


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([LOOP[0], item(177, 2, -1)], "for ever and goes nowhere"),
        ([*LOOP, item(177, 3, -1)], "no work that is done only once"),
        ([*LOOP, item(177, 3, 2), item(177, 2, -1)], "inside another's loop"),
    ],
)
def test_an_endless_loop_that_is_no_patrol_is_refused(folder, items, message):
    with pytest.raises(MapError, match=message):
        folder.load(plan(takeoff(), *items))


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
        ([waypoint(9, 9, command=94)], r"NAV_PAYLOAD_PLACE \(94\) descends until"),
        ([item(3000, 4)], r"DO_VTOL_TRANSITION \(3000\) may change the energy"),
        ([item(42600)], r"DO_WINCH \(42600\) may change the energy"),
        ([item(31010)], "command 31010 may change the energy"),
        ([item(216, 1)], r"DO_SPRAYER \(216\) may switch on a load"),
        ([item(178, 2, 0.5)], "sets a vertical speed"),
        ([item(178, 1, -1, 80)], "sets only a throttle"),
        ([item(179, 1)], r"DO_SET_HOME \(179\) moves home"),
        ([item(93, -1, 14, 30)], "waits for a time of day"),
        ([item(177, 2, None)], "no number of repeats"),
        ([item(177, 99, 1)], "goes to item 99, and there is none"),
        ([item(177, 2, 1), item(177, 2, 1)], "inside another's loop"),
        ([waypoint(9, 9, frame=10)], r"follows the terrain \(frame 10\)"),
        ([waypoint(9, 9, frame=1)], "is in frame 1"),
        ([waypoint(9, 9) | {"autoContinue": False}], "PX4 waits for the operator"),
        ([land(300, 0), item(93, -1, 14, 30), waypoint(9, 9)], "waits for a time of day"),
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


def test_a_fixed_wing_is_told_by_its_items_where_the_file_names_no_vehicle(folder):
    launch = waypoint(0, 0, command=22, hold=10)
    with pytest.warns(MapWarning, match="has a pitch, as that of a fixed-wing"):
        folder.load(plan(launch, *LOOP, RTL, vehicleType=0))
    with pytest.raises(MapError, match="fixed-wing"):
        folder.load(plan(launch, *LOOP, item(189), land(), vehicleType=0))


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
