"""From a state update to its decision: the planner node beside a bare rclpy echo node."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.timing import print_table, seconds, verdict
from benchmarks.timing_client import EXACT, Link, TimingClient, write_patrol_map
from cmdp_planner import load_map
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.srv import SetMission

TARGET = 1.3
UPDATES = 4000
WARM_UP = 200
PAUSE = 0.003  # seconds: each node is idle when its update comes, as on a vehicle


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = _against_echo("patrol", folder, {})
        kept = {"progress_file": f"{folder}/progress.json"}
        rows += _against_echo("with a progress file", folder, kept)
        print_table(["State to decision", "", "Planner", "Echo", "Ratio", f"Target {TARGET}"], rows)
        header = ["During a replan of", "It took", "Decisions", "Median", "99%", "Longest"]
        print_table(header, [_during_a_replan(folder, 1000)])


def _against_echo(name: str, folder: str, parameters: dict[str, str]) -> list[list[str]]:
    path = write_patrol_map(folder, 40)
    with Domain() as domain, domain.context() as context:
        domain.start("planner", {"map": path, "objective": "patrol", **EXACT, **parameters})
        domain.run([sys.executable, "-m", "benchmarks.echo"])
        vehicle, echo = TimingClient(Link(context, "/"), load_map(path)), Link(context, "/echo")
        times = []
        for _ in range(WARM_UP + UPDATES):  # in turns, so that both meet the same machine
            ours = _step(vehicle)
            time.sleep(PAUSE)
            times.append((ours, echo.ask("r2c2")))
    rows = []
    for label, percentile in (("median", 50), ("99%", 99)):
        planner, bare = np.percentile(times[WARM_UP:], percentile, axis=0)
        ratio = planner / bare
        judged = verdict(ratio <= TARGET)
        rows.append([name, label, seconds(planner), seconds(bare), f"{ratio:.2f}", judged])
    return rows


def _during_a_replan(folder: str, size: int) -> list[str]:
    path = write_patrol_map(folder, size)
    model = load_map(path)
    with Domain() as domain, domain.context() as context:
        domain.start("planner", {"map": path, "objective": "patrol", **EXACT})
        vehicle = TimingClient(Link(context, "/"), model)
        service: Any = vehicle.link.node.create_client(SetMission, "cmdp_planner/set_mission")
        vehicle.link.wait(service.service_is_ready)
        far = f"r{size - 20}c{size - 20}"
        began = time.perf_counter()
        answer = service.call_async(SetMission.Request(objective="buchi", targets=[far]))
        times = _steps_until(vehicle, answer.done)
        took = time.perf_counter() - began
        response = answer.result()
    if response is None or not response.accepted or vehicle.unguaranteed:
        raise SystemExit(f"the replan failed: {response}")
    figures = map(seconds, np.percentile(times, [50, 99, 100]))
    return [f"{model.num_states:,} states", seconds(took), f"{len(times):,}", *figures]


def _steps_until(vehicle: TimingClient, done: Callable[[], bool]) -> list[float]:
    times = []
    while not done():
        times.append(_step(vehicle))
    return times


def _step(vehicle: TimingClient) -> float:
    vehicle.move()
    vehicle.read()
    time.sleep(PAUSE)
    return vehicle.report()


if __name__ == "__main__":
    main()
