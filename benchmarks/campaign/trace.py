"""One flight, told as it happened."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from benchmarks.campaign.runs import SeededFlight
from cmdp_planner.decision import Command
from cmdp_planner.simulation.flight.airspace import Circle, Polygon, Shape
from cmdp_planner.simulation.flight.perfect_pilot import joules_home
from cmdp_planner.simulation.flight.scene import Scene
from cmdp_planner.simulation.flight.signals import Moment

_NO_DIGITS = str.maketrans("", "", "0123456789")


def trace(flight: SeededFlight) -> Iterator[str]:
    """Fly it, and give a line for each change."""
    yield f"Seed {flight.seed}, with {' + '.join(flight.faults) or 'no fault'}."
    yield from _setting(flight.world.scene)
    result, world = flight.finish(), flight.world
    yield f"True mean flow {_at(world.flow.mean, 1)}; failsafe: {world.has_failsafe}."
    yield f"The battery reports {flight.pack.driver.value}.\n"
    marks = [(time, f"FAULT {name} is set going") for name, time in flight.began.items()]
    breaches = {each: time for each, time in flight.judge.times.items() if each in result.breaches}
    marks += [(time, f"BREACH: {each.value}") for each, time in breaches.items()]
    marks.sort(reverse=True)
    yield f"{'s':>6} {'position':>18} {'charge':>6} {'promise':8}"
    before: dict[str, str] = {}
    for moment in flight.moments:
        (published, truth), facts = moment, _facts(moment)
        news = [text for key, text in facts.items() if _differs(key, text, before.get(key, ""))]
        news += [f"warning: {text}" for text in published.warnings]
        while marks and marks[-1][0] <= truth.time:
            news.append(marks.pop()[1])
        if moment is flight.moments[-1]:
            news.append(f"the end; completed: {result.completed}, emptied: {result.emptied}")
        before = facts
        state = f"{_at(truth.position):>18} {truth.charge:6.1%} {published.status.guarantee.name:8}"
        for text in filter(None, news):
            yield f"{truth.time:6.0f} {state} {text}"
    yield from _perfect_pilot(flight)


def _differs(key: str, text: str, before: str) -> bool:
    if key in ("status", "adapter"):  # their figures change with every step
        return text.translate(_NO_DIGITS) != before.translate(_NO_DIGITS)
    return text != before


def _facts(moment: Moment) -> dict[str, str]:
    published, truth = moment
    decision, goal, status = published.decision, published.goal, published.status
    facts = {
        "helm": f"moved by {truth.helm.value}",
        "decision": "no decision stands",
        "goal": "no goal" if goal is None else f"goal {_at(goal.position)} at {goal.speed:.1f} m/s",
        "charge": "asks for charge" if published.charge else "",
        "status": f"status {status.guarantee.name} {status.reason}",
        "adapter": published.adapter_problem and f"adapter: {published.adapter_problem}",
    }
    if decision is not None:
        what = decision.action if decision.command == Command.ACT else decision.command.name
        awaited = decision.waypoint_name or "nothing"
        facts["decision"] = f"at {decision.state!r}: {what or 'go there'}; awaiting {awaited}"
    if (sign := truth.first_sign) is not None:
        walls = "".join(f"; wall of {radius:.0f} m round {_at(at)}" for at, radius in sign.walls)
        facts["sign"] = f"the fault shows{walls}"
    return facts


def _perfect_pilot(flight: SeededFlight) -> Iterator[str]:
    truth = flight.moments[-1].truth
    if truth.first_sign is not None and truth.scene is not None:
        needed = joules_home(truth.scene, truth.first_sign) / 3600 / truth.scene.pack_wh
        had = truth.first_sign.charge
        yield f"\nWhen the fault showed, a perfect pilot needed {needed:.1%}, and had {had:.1%}."


def _setting(scene: Scene) -> Iterator[str]:
    kind = "A site" if scene.site else "A grid" if scene.model.layout else "An explicit map"
    yield (
        f"{kind} of {scene.model.num_states} states; {scene.objective}; {scene.pack_wh:.1f} Wh, "
        f"which lasts {scene.endurance:.0f} s; reserve {scene.reserve:.0%}."
    )
    chances = scene.site.dock_chances if scene.site else {}
    for dock, at in scene.docks.items():
        yield f"  dock {scene.model.names[dock]} at {_at(at)}, chance {chances.get(at, 1):g}"
    for waypoint in scene.waypoints:
        yield "  waypoint " + " or ".join(f"{_at(at)}, {dwell:g} s" for at, dwell in waypoint)
    if scene.site is not None:
        airspace = scene.site.airspace
        yield from (f"  zone {_outline(zone)}" for zone in airspace.zones)
        yield from (f"  shoal {_outline(hill)}, up to {top:g}" for hill, top in airspace.hills)
        if airspace.fence is not None:
            yield f"  fence {_outline(airspace.fence)}"


def _outline(shape: Shape) -> str:
    if isinstance(shape, Circle):
        return f"{shape.radius:.0f} m round {_at(shape.centre)}"
    assert isinstance(shape, Polygon)
    return " ".join(map(_at, shape.corners))


def _at(point: Iterable[float], digits: int = 0) -> str:
    return "(" + ", ".join(f"{round(each, digits) + 0:.{digits}f}" for each in point) + ")"
