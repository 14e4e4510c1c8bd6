"""The text of a progress file.

It is lines of JSON. The first is a whole checkpoint, and each later one replaces some of its keys.
A power cut may tear the later ones, so they count only up to the first that is damaged.
"""

from __future__ import annotations

import json
from contextlib import suppress

from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.execution.progress import by_place, by_state
from cmdp_planner.execution.progress.by_place import ByPlace, Scale
from cmdp_planner.execution.progress.by_state import ByState
from cmdp_planner.execution.progress.checkpoint import Checkpoint, CheckpointError
from cmdp_planner.execution.progress.entries import Document
from cmdp_planner.execution.progress.migration import Migration
from cmdp_planner.execution.progress.saved_site import Change
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.site import SiteModel


class CheckpointCodec:
    """For one map, and the mission that the node's parameters start it on.

    Encode with the codec that decoded: on a site, it knows what the resumed checkpoint stands for.

    Args:
        battery: says which part of a site's pack the levels span; by default the site does.

    Attributes:
        changes: what the last `decode` could not carry over to the site as it is now.
    """

    def __init__(
        self, model: Model, launched: Mission, battery: BatterySettings | None = None
    ) -> None:
        self._model, self._launched = model, launched
        self._form: ByState | ByPlace
        if isinstance(model, SiteModel) and (span := battery or model.pack) is not None:
            scale = Scale(launched.capacity, span.reserve, span.full)
            self._form, self._migration = ByPlace(model, launched, scale), Migration(model, scale)
        else:
            self._form = ByState(model, launched)
        self._head = self._form.head()
        self.changes: list[Change] = []

    def encode(self, checkpoint: Checkpoint) -> bytes:
        """The first line."""
        form = self._form
        mission, memory = form.mission(checkpoint.mission), form.memory(checkpoint.memory)
        return _line(
            self._head | {"mission": mission} | form.point(checkpoint) | {"memory": memory}
        )

    def encode_change(self, before: Checkpoint, after: Checkpoint) -> bytes:
        """A later line. A mission can be long, so it is written only when it is new."""
        change = self._form.point(after)
        if after.mission is not before.mission:
            change["mission"] = self._form.mission(after.mission)
        if after.memory != before.memory:
            change["memory"] = self._form.memory(after.memory)
        return _line(change)

    def decode(self, data: bytes) -> Checkpoint:
        first, *later = data.split(b"\n")
        document = _parse(first)
        checkpoint = self._checked(document)
        whole = document
        with suppress(CheckpointError):
            for line in later:
                document = document | _parse(line)
                checkpoint, whole = self._checked(document), document
        # A damaged line may have been half read, so the form must read the last whole one again.
        return checkpoint if whole is document else self._checked(whole)

    def _checked(self, document: Document) -> Checkpoint:
        try:
            return self._read(document)
        except CheckpointError:
            raise
        except KeyError as error:
            raise CheckpointError(f"it is damaged: {error} is missing") from error
        except (ArithmeticError, TypeError, ValueError) as error:
            raise CheckpointError(f"it is damaged: {error}") from error

    def _read(self, document: Document) -> Checkpoint:
        form, found = self._form, document.get("format")
        if found not in (by_state.FORMAT, by_place.FORMAT):
            if isinstance(found, str) and found.startswith("cmdp-progress/"):
                known = f"{by_state.FORMAT} and {by_place.FORMAT}"
                raise CheckpointError(f"its format is {found}, and this version reads {known}")
            raise CheckpointError("it is no progress file")
        if isinstance(form, ByState):
            if found == by_place.FORMAT:
                raise CheckpointError("it was written for a site, and this map is none")
            return form.read(document)
        lost_in_migration = []
        if found == by_state.FORMAT:
            if document["map"] == self._model.fingerprint:
                return ByState(self._model, self._launched).read(document)
            document = self._migration.migrated(document, self._head)
            lost_in_migration = self._migration.changes
        checkpoint = form.read(document)
        self.changes = lost_in_migration + form.changes
        return checkpoint


def _line(document: Document) -> bytes:
    return json.dumps(document).encode() + b"\n"


def _parse(line: bytes) -> Document:
    try:
        document = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise CheckpointError("it is damaged, or is no progress file") from error
    if not isinstance(document, dict):
        raise CheckpointError("it is no progress file")
    return document
