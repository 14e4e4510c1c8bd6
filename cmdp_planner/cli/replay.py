"""Run a recorded flight through the planner again, and show where it decides otherwise."""

from __future__ import annotations

import argparse
import posixpath
import sys
from contextlib import closing
from pathlib import Path

from cmdp_planner.cli.status import progress_line
from cmdp_planner.settings.declaration import Declaration, ParameterError, from_values
from cmdp_planner.settings.parameter_file import add_assignments, read_parameters
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.bag import Bag, BagError
from cmdp_planner.simulation.replay import ACTION, BATTERY, STATE, Point, Topics, replay
from cmdp_planner.simulation.trace import Trace

_SIM_TIME = Declaration("Every ROS node has it.", False, name="use_sim_time", kind=bool)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a bag's folder, .mcap or .db3 file")
    planner = parser.add_argument_group("planner")
    planner.add_argument("--map", metavar="MAP", help="in place of the parameter 'map'")
    planner.add_argument("--params-file", type=Path, metavar="FILE", help="the node's own")
    add_assignments(planner, "-p", "--param", whose="planner")
    planner.add_argument(
        "--node", default="cmdp_planner", metavar="NAME", help="its name in the parameter file"
    )
    topics = parser.add_argument_group("topics", "needed only where the bag has several of a type")
    topics.add_argument("--namespace", metavar="NS", help="the planner's")
    for name in ("battery", "state", "action"):
        topics.add_argument(f"--{name}-topic", metavar="TOPIC")


def run(args: argparse.Namespace) -> int:
    with closing(Bag(args.bag)) as bag:
        namespace = _namespace(args, bag)
        topics = _topics(args, bag, namespace)
        values = _parameters(args, namespace)
        settings = from_values(PlannerSettings, values, _warn)
        with progress_line() as progress:
            executive = PlannerSetup(settings, values).executive(progress=progress)
        trace = Trace(executive.plan.strategy.model, executive.plan.mission.capacity)
        sim_time = _SIM_TIME.check(values.get(_SIM_TIME.name, False))
        points = replay(bag, topics, executive, sim_time=sim_time)
    print(f"Replaying {topics.state} and {topics.battery} on {settings.map}.\n")
    print(trace.heading("seconds"))
    for point in points:
        _show(point, trace)
    print(f"\n{len(points):,} state updates. {_summary(points, topics)}")
    return int(any(point.differs for point in points))


def _namespace(args: argparse.Namespace, bag: Bag) -> str:
    if args.namespace is not None:
        return "/" + str(args.namespace).strip("/")
    states = [args.state_topic] if args.state_topic else bag.topics(STATE)
    if len(states) > 1:
        raise BagError(
            f"the bag {bag.path} has state updates on {', '.join(states)}; "
            "choose one with --namespace or --state-topic"
        )
    return posixpath.dirname("/" + states[0].lstrip("/")) if states else "/"


def _topics(args: argparse.Namespace, bag: Bag, namespace: str) -> Topics:
    one_vehicle = args.namespace is None and len(bag.topics(STATE)) == 1

    def find(name: str, usual: str, kind: str) -> str:
        given, present = getattr(args, f"{name}_topic"), bag.topics(kind)
        if given is None and one_vehicle and len(present) == 1:
            return present[0]
        names = [posixpath.join(space, given or usual) for space in (namespace, "/")]
        topic: str = names[1] if given and names[0] not in present else names[0]
        bag.require(topic, kind, f"--{name}-topic")
        return topic

    state = find("state", "state", STATE)
    compare = args.action_topic or bag.topics(ACTION)
    action = find("action", "action", ACTION) if compare else None
    return Topics(find("battery", "battery_state", BATTERY), state, action)


def _parameters(args: argparse.Namespace, namespace: str) -> dict[str, object]:
    node = posixpath.join(namespace, args.node)
    values = read_parameters(args.params_file, node) if args.params_file else {}
    values |= dict(args.param) | ({"map": args.map} if args.map else {})
    if not values.get("map"):
        raise ParameterError("replay needs the map: give --map, or a --params-file that names it")
    return values


def _warn(message: str) -> None:
    print(f"cmdp-planner: warning: {message}", file=sys.stderr)


def _show(point: Point, trace: Trace) -> None:
    for number, decision in enumerate(point.replayed):
        print(trace.line("" if number else f"{point.time:.2f}", decision))
    if point.differs or point.level_differs:
        mark = "  <-- differs" if point.differs else "  <-- level differs"
        lines = [trace.line("recorded", decision) for decision in point.recorded]
        print("\n".join(lines or [f"{'recorded':>8}  no decision"]) + mark)
    for notice in point.notices:
        if not any(notice in decision.reason for decision in point.replayed):
            print(f"{'warning':>8}  {notice}")


def _summary(points: list[Point], topics: Topics) -> str:
    if topics.action is None:
        return f"The bag has no {ACTION} messages to compare with."
    if not any(point.compared for point in points):
        return f"None could be compared with a decision on {topics.action}."
    skipped = sum(not point.compared for point in points)
    early = f"{skipped:,} came before all topics were being recorded. " if skipped else ""
    differing = [point for point in points if point.differs]
    levels = sum(point.level_differs and not point.differs for point in points)
    if not differing and not levels:
        return f"{early}No difference from the decisions on {topics.action}."
    first = f", the first at {differing[0].time:.2f} s" if differing else ""
    return (
        f"{early}Against {topics.action}, the decision differs at {len(differing):,}{first}; "
        f"only the level differs at {levels:,}."
    )
