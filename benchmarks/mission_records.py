"""Flights by pilot and seed. Each is flown when it is first asked for, and may be kept on disk."""

from __future__ import annotations

import json
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from benchmarks.mission_pilots import Flight, Planner, fly
from benchmarks.mission_rule import Knowledge, ReturnRule, Setting
from benchmarks.mission_scenarios import Scenario

PLANNER, ATTEMPT = "planner", "planner with attempt"

Flights = dict[int, Flight]  # by seed


class Records:
    """With a `folder`, a run that was cut short goes on where it stopped."""

    def __init__(self, scenario_of: Callable[[int], Scenario], folder: Path | None) -> None:
        self._scenario_of, self._folder = scenario_of, folder
        self._flights: dict[str, Flights] = defaultdict(dict)
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            for file in folder.glob("*.jsonl"):
                rows = map(json.loads, file.read_text().splitlines())
                self._flights[file.stem] = {seed: Flight(*flight) for seed, *flight in rows}

    def of(self, pilot: str | Setting, seeds: Iterable[int]) -> Flights:
        return {seed: self._flights[str(pilot)][seed] for seed in seeds}

    def fly(self, pilots: Sequence[str | Setting], seeds: Sequence[int]) -> None:
        """`PLANNER` must come before `ATTEMPT`."""
        for count, seed in enumerate(seeds, 1):
            if sys.stderr.isatty():
                print(f"mission {count} of {len(seeds)} ", end="\r", file=sys.stderr)
            if due := [pilot for pilot in pilots if seed not in self._flights[str(pilot)]]:
                with tempfile.TemporaryDirectory() as folder:
                    self._fly_one(due, seed, Path(folder))

    def _fly_one(self, pilots: list[str | Setting], seed: int, folder: Path) -> None:
        scenario, knowledge = self._scenario_of(seed), None
        site_file = scenario.write_site(folder)
        for pilot in pilots:
            if isinstance(pilot, Setting):
                knowledge = knowledge or Knowledge(site_file)
                flight = fly(scenario, ReturnRule(knowledge, pilot))
            elif pilot == ATTEMPT and not self._flights[PLANNER][seed].wavered:
                flight = self._flights[PLANNER][seed]  # `attempt` acts only without a promise
            else:
                flight = Planner(scenario, site_file, attempt=pilot == ATTEMPT).flown()
            self._flights[str(pilot)][seed] = flight
            if self._folder is not None:
                with (self._folder / f"{pilot}.jsonl").open("a") as file:
                    print(json.dumps([seed, *flight]), file=file)
