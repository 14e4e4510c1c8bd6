"""A quick sample of `python -m benchmarks.campaign`, and the failures that it has found."""

import random

import pytest

from benchmarks.campaign.maps import scene_without_a_site
from benchmarks.campaign.runs import WITHOUT, SeededFlight, breach_without, fly, seeds_for
from benchmarks.campaign.trace import trace
from cmdp_planner.simulation.flight.faults import FAULTS
from cmdp_planner.simulation.flight.faults.stage import Stage
from cmdp_planner.simulation.flight.judge import Breach
from test.flights.scenes import LocalFlight

# Seeds at which these faults are hard to survive.
HARD_SEEDS = {
    "charger_cycles": 1268,
    "charger_is_very_slow": 1002,
    "gauge_has_usual_noise": 541,
    "gauge_is_reset_early": 1097,
    "gauge_is_silent_then_wild": 1280,
    "hover_takes_more": 388,
    "obstacle_ahead": 3120,
    "pilot_hands_back_in_a_zone": 1016,
    "pilot_hands_back_in_the_open": 521,
    "pilot_holds_it_aside_at_work": 1072,
    "planner_is_deactivated": 1305,
    "planner_restarts": 1159,
    "planner_restarts_on_an_edited_site": 200,
    "jittering_pose_freezes pose_jitters": 21308,
    "pose_freezes": 1359,
    "pose_freezes_without_velocity": 1267,
    "starts_in_a_zone": 560,
    "starts_in_the_open": 566,
    "vehicle_is_pushed": 1135,
    "way_is_blocked": 1156,
    "gauge_freezes pilot_brakes_on_the_way_home pilot_takes_over": 1369,
}

# Where to start looking for a flight that is lost without each check.
FIRST_SEEDS = {
    "SilentBattery": 48,
    "FrozenGauge": 20,
    "HighDrain": 20,
    "BlockedMove": 8,
    "MoveBudget": 113,
}

KINDS = sorted({*(name for name, fault in FAULTS.items() if fault.is_detectable), *HARD_SEEDS})


def test_a_healthy_flight_is_completed_and_breaks_no_rule():
    for seed in range(0, 260, 20):
        result = fly(seed, [])
        assert (result.completed, result.breaches) == (True, set()), seed


@pytest.mark.parametrize("kind", KINDS)
def test_a_detectable_fault_breaks_no_rule(kind):
    faults = kind.split()
    first = 20 * (len(kind) % 13)  # so that the kinds spread over a few scenes
    seed = HARD_SEEDS.get(kind) or next(seeds_for(faults, first))
    assert not fly(seed, faults).breaches, f"--replay {seed} --fault {kind}"


@pytest.mark.parametrize("check", WITHOUT)
def test_the_judge_notices_when_a_check_is_switched_off(check):
    first = FIRST_SEEDS.get(check, 0)
    assert breach_without(check, range(first, first + 200))


@pytest.mark.parametrize(
    ("seed", "kind"),
    [
        (424, "gauge_restarts"),
        (5618, "gauge_restarts planner_dies"),
        (5744, "vehicle_is_pushed"),
        (51, "gauge_freezes pilot_takes_over"),
    ],
)
def test_a_flight_that_was_lost_on_a_grid_or_an_explicit_map_is_lost_no_more(seed, kind):
    scene, rng = scene_without_a_site(seed // 10), random.Random(f"flight {seed}")
    flight = LocalFlight(scene, has_failsafe=rng.random() < 0.5 and rng.random() < 0.8)

    def script(name):
        stage = Stage(flight.world, flight.nodes, random.Random(f"{name} {seed}"))
        yield from stage.wait(stage.rng.uniform(3, 0.6 * scene.endurance))
        yield from FAULTS[name].play(stage)

    breaches = flight.run(4 * scene.endurance, map(script, kind.split())).judge.breaches
    assert breaches <= ({Breach.NEEDLESS_LOSS} if " " in kind else set())


def test_a_replay_is_the_same_flight_and_tells_of_the_fault_and_the_breach():
    flight = SeededFlight(0, ["cell_fails"])
    lines = list(trace(flight))
    assert flight.judge.breaches == fly(0, ["cell_fails"]).breaches == {Breach.SILENT_LOSS}
    for news in ("FAULT cell_fails", Breach.SILENT_LOSS.value):
        assert sum(news in line for line in lines) == 1
