"""Nodes that die, restart or are switched off."""

from __future__ import annotations

from cmdp_planner.simulation.flight.faults.stage import (
    Stage,
    fault,
    until,
)
from cmdp_planner.simulation.flight.loop import Script


@fault()
def planner_dies(stage: Stage) -> Script:
    stage.world.fault_shows()
    stage.nodes.kill_planner()
    yield from stage.wait(stage.a_while())
    stage.nodes.restart_planner()


@fault(recovery=30.0)
def planner_restarts(stage: Stage) -> Script:
    stage.world.fault_shows()
    stage.nodes.kill_planner()
    yield from stage.wait(stage.rng.uniform(1, 8))
    stage.nodes.restart_planner()


@fault(blinds_gauge=True)
def planner_restarts_deaf(stage: Stage) -> Script:
    """The battery is not heard again, and the level on the disk may be an old one."""
    stage.world.fault_shows()
    stage.nodes.kill_planner(stale_level=stage.rng.random() < 0.5)
    stage.world.gauge_faults.append(lambda _: None)
    yield from stage.wait(stage.rng.uniform(1, 8))
    stage.nodes.restart_planner()


@fault(suits=lambda scene: scene.edited is not None)
def planner_restarts_on_an_edited_site(stage: Stage) -> Script:
    """A target is moved in the file. The adapter runs on, and there is no progress file."""
    world = stage.world
    stage.nodes.kill_planner()
    yield from stage.wait(stage.rng.uniform(1, 8))
    assert world.scene.edited is not None
    world.scene = world.scene.edited()
    world.fault_shows()
    stage.nodes.restart_planner(scene=world.scene)


@fault()
def planner_is_deactivated(stage: Stage) -> Script:
    stage.world.fault_shows()
    stage.nodes.set_active(active=False)
    yield from stage.wait(stage.a_while())
    stage.nodes.set_active(active=True)


@fault()
def adapter_dies(stage: Stage) -> Script:
    yield from until(lambda: not stage.world.is_charging)
    stage.nodes.kill_adapter()
    if stage.world.has_failsafe:
        stage.world.fault_shows()


@fault()
def adapter_restarts(stage: Stage) -> Script:
    stage.world.fault_shows()
    stage.nodes.kill_adapter()
    yield from stage.wait(stage.rng.uniform(1, 8))
    stage.nodes.restart_adapter()


@fault()
def both_nodes_restart(stage: Stage) -> Script:
    """Along a leg, with a progress file."""
    yield from until(stage.is_far_from_docks)
    stage.world.fault_shows()
    stage.nodes.kill_planner()
    stage.nodes.kill_adapter()
    yield from stage.wait(stage.rng.uniform(1, 8))
    stage.nodes.restart_adapter()
    stage.nodes.restart_planner()
