"""A mission on a site and which of its targets are done, as a progress file keeps them.

A state is written as the name of its place, or as its position if it is no place.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner.execution.progress import entries
from cmdp_planner.execution.progress.checkpoint import CheckpointError
from cmdp_planner.execution.progress.entries import Document
from cmdp_planner.execution.progress.saved_site import Change, Loss, SavedSite
from cmdp_planner.mission import ORDERED, RECURRING, Mission
from cmdp_planner.model import Indices
from cmdp_planner.site import SiteModel
from cmdp_planner.site.lines import SiteLines


class _Shortened(NamedTuple):
    """A sequence with targets that are done beyond the first that is not.

    Each of those is flown as a repeat of the target before it, so one visit passes both, and
    every waypoint keeps its number.
    """

    flown: tuple[Indices, ...]
    ordered: tuple[Indices, ...]
    done: frozenset[int]


class SiteMissions:
    def __init__(self, model: SiteModel, lines: SiteLines, launched: Mission) -> None:
        self._model, self._lines, self._launched = model, lines, launched
        self._shortened = _Shortened((), (), frozenset())

    def write_state(self, state: int) -> Any:
        if state < len(self._model.site.places):
            return self._model.names[state]
        return self._lines.points[state].round(3).tolist()

    def unmoved_states(self, written: Any, saved: SavedSite) -> list[int]:
        """The states that are still where a written one was."""
        if isinstance(written, str):
            return [saved.unmoved[written]] if written in saved.unmoved else []
        states = self._lines.states_at(saved.point(written)).tolist()
        return [state for state in states if state >= len(self._model.site.places)]

    def write(self, mission: Mission) -> Document:
        model, waypoints = self._model, mission.targets
        if waypoints is self._shortened.flown:
            waypoints = self._shortened.ordered
        own = model.targets if mission.objective in ORDERED else (model.all_targets,)
        are_own = len(own) == len(waypoints) and all(map(np.array_equal, own, waypoints))
        return {
            "objective": mission.objective,
            "targets": [self._write_states(waypoint) for waypoint in waypoints],
            "follows_the_site": are_own,  # so it gains and loses the targets that the site does
            "avoid": self._write_states(mission.avoid),
            "unavailable_reloads": self._write_states(np.setdiff1d(model.reloads, mission.reloads)),
        }

    def write_done(self, mission: Mission, done: frozenset[int]) -> list[int]:
        beyond = self._shortened.done if mission.waypoints is self._shortened.flown else ()
        return sorted({*done, *beyond})

    def read(
        self, document: Document, saved: SavedSite, changes: list[Change]
    ) -> tuple[Mission, int, frozenset[int] | None]:
        """The mission to fly now, its awaited waypoint, and in any order the targets done."""
        written = document["mission"]
        self._check_parameters(document["launched"])
        mission = self._launched
        if written != document["launched"]:
            mission = self._read_mission(written, saved, changes)
        targets = written["targets"]
        if not all(type(index) is int and 0 <= index < len(targets) for index in document["done"]):
            raise ValueError(f"'done' cannot be {document['done']!r}")
        finished = [targets[index] for index in document["done"]]
        done = self._still_done(mission, finished, saved, changes)
        if mission.listed is not None:
            return mission, 0, frozenset(done)
        waypoint = next(index for index in range(len(done) + 1) if index not in done)
        if mission.objective in (*RECURRING, "safety"):
            return mission, waypoint % len(mission.waypoints), None
        # In a drawn mission the ways between the places are work too, so it goes on in order.
        if len(done) == waypoint or self._model.site.drawn is not None:
            return mission, waypoint, None
        flown = list(mission.waypoints)
        for index in sorted(done):
            if index > waypoint:
                flown[index] = flown[index - 1]
        self._shortened = _Shortened(tuple(flown), mission.waypoints, frozenset(done))
        return replace(mission, waypoints=self._shortened.flown), waypoint, None

    def _write_states(self, states: Indices) -> list[Any]:
        """In an order that no compilation changes."""
        return sorted(map(self.write_state, states.tolist()), key=repr)

    def _check_parameters(self, then: Document) -> None:
        now = self.write(self._launched)
        keys = ["objective", "targets", "avoid", "unavailable_reloads"]
        if then["follows_the_site"] and now["follows_the_site"]:
            keys.remove("targets")
        entries.require_same_parameters([key for key in keys if then[key] != now[key]])

    def _read_mission(self, written: Document, saved: SavedSite, changes: list[Change]) -> Mission:
        """One that `set_mission` gave. A place that has moved is still in it."""
        site, targets = self._model.site, None
        if not written["follows_the_site"]:
            named = (self._names(target, saved) for target in written["targets"])
            targets = [target for target in named if target]
            for target in written["targets"]:
                gone = [one for one in target if isinstance(one, str) and one not in saved.index]
                changes += [Change(Loss.TARGET, repr(name)) for name in gone]
            if not targets and written["objective"] != "safety":
                raise CheckpointError("none of the targets of its mission is on the site now")
        unavailable = self._names(written["unavailable_reloads"], saved)
        return Mission.of(
            self._model,
            written["objective"],
            capacity=self._launched.capacity,
            targets=targets,
            avoid=self._names(written["avoid"], saved),
            unavailable_reloads=[name for name in unavailable if saved.index[name] in site.reloads],
        )

    def _names(self, written: Iterable[Any], saved: SavedSite) -> list[str]:
        names = []
        for one in written:
            if isinstance(one, str):
                names += [one] if one in saved.index else []
            elif states := self.unmoved_states(one, saved):
                names += [self._model.names[state] for state in states]
            else:
                where = self._model.site.describe(saved.point(one))
                raise CheckpointError(
                    f"its mission names the point {where}, which no route has now"
                )
        return names

    def _still_done(
        self, mission: Mission, finished: list[Any], saved: SavedSite, changes: list[Change]
    ) -> set[int]:
        """Each finished target counts for the first waypoint that has it and is not yet counted.

        It is not known which place of a set was visited, so none of them may have moved.
        """
        waypoints = [set(waypoint.tolist()) for waypoint in mission.targets]
        done: set[int] = set()
        for target in finished:
            moved = [one for one in target if not self.unmoved_states(one, saved)]
            changes += [
                Change(Loss.VISIT, repr(one))
                for one in moved
                if isinstance(one, str) and one in saved.index
            ]
            if target and not moved:
                states = {state for one in target for state in self.unmoved_states(one, saved)}
                fits = (n for n, held in enumerate(waypoints) if n not in done and states <= held)
                if (index := next(fits, None)) is not None:
                    done.add(index)
        return done
