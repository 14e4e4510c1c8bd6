"""Random pilots, adapters, links and reboots, against what must hold whatever they do."""

import random

import pytest

from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.protocol import mav
from test.autopilots.bench import FIRMWARES, SortieBench
from test.autopilots.test_authority import PILOTS


def fly(kind, seed):
    chance = random.Random(seed)
    may_arm = chance.random() < 0.7
    bench = SortieBench(kind, {"arm": may_arm}, seed=seed)
    autopilot, pilot_has_it = bench.autopilot, False
    bench.run(10)
    for _ in range(14):
        event = chance.choice(
            ["go"] * 3 + ["dock", "silence", "take", "give", "link", "swap", "fix", "refuse"]
        )
        if event == "go":
            bench.goal, bench.charge = chance.choice([bench.away, bench.home]), False
        elif event == "dock":
            bench.charge = True
        elif event == "silence":
            bench.goal = None
        elif event == "take" and autopilot.armed:
            pilot_has_it = autopilot.select(PILOTS[kind])
            bench.loss = 0
            bench.run(1.5)
            pilot_has_it &= autopilot.armed
        elif event == "give":
            pilot_has_it = False
            _ = autopilot.select(autopilot.GUIDED) and autopilot.arm()
        elif event == "link":
            bench.loss = chance.choice([0, 0, 0.3, 1])
        elif event == "swap" and not (autopilot.armed or autopilot.airframe.aloft):
            autopilot.swap_pack(chance.choice([0.5, 1]))
        elif event == "fix":
            autopilot.has_fix = chance.random() < 0.6
        elif event == "refuse":
            command = chance.choice(["COMPONENT_ARM_DISARM", "NAV_TAKEOFF", "DO_CHANGE_SPEED"])
            autopilot.refusals = (
                {getattr(mav, f"MAV_CMD_{command}"): "No"} if chance.random() < 0.5 else {}
            )
        bench.sent.clear()
        bench.run(chance.choice([0.4, 1, 3, 8, 15]))
        assert may_arm or not any(c.param1 for c in bench.commands("COMPONENT_ARM_DISARM"))
        assert not pilot_has_it or bench.interference() == []
        assert bench.supervisor.phase is not SortiePhase.YIELDED or bench.supervisor.override

    # With no goals, a vehicle that the node was guiding is not left waiting for them.
    bench.goal, bench.loss, autopilot.refusals = None, 0, {}
    bench.run(30)
    ours = bench.supervisor.phase is not SortiePhase.YIELDED and bench.supervisor.orders.goal
    assert not (ours and autopilot.armed and autopilot.mode == autopilot.GUIDED)
    assert bench.airframe.hardest_landing < 2


@pytest.mark.parametrize("kind", FIRMWARES)
@pytest.mark.parametrize("seed", [*range(5), 156])
def test_it_arms_only_if_told_never_fights_the_pilot_and_leaves_nothing_hovering(kind, seed):
    fly(kind, seed)
