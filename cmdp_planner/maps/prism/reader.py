"""PRISM and JANI models, in FiMDP's convention.

Storm builds them in a process of its own (storm_process.py). It logs to standard output, does not
heed Ctrl-C while it builds, and can crash on a faulty model; none of that may reach a node.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

from cmdp_planner import errors
from cmdp_planner.errors import MapError, MapWarning, MissingExtraError, import_extra
from cmdp_planner.maps.binary import read_binary
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.model import Model

MAX_STATES = 2_000_000

_SUFFIXES = (".prism", ".nm", ".pm", ".sm")
_MODEL_TYPE = re.compile(r"(?:\s|//[^\n]*\n)*(?:mdp|dtmc|ctmc|pomdp|nondeterministic)\s+[^\s:]")


def is_prism(path: Path, text: str) -> bool:
    return path.suffix.lower() in _SUFFIXES or bool(_MODEL_TYPE.match(text[:10_000]))


def is_jani(root: Entry) -> bool:
    return "jani-version" in root


def read_prism(path: Path, text: str, constants: Mapping[str, str]) -> Model:
    # Storm takes only ASCII, and in this language nothing else can stand outside a comment.
    return _build(path, "prism", re.sub(r"//.*", "", text).replace("\xa0", " "), constants)


def read_jani(path: Path, text: str, root: Entry, constants: Mapping[str, str]) -> Model:
    for automaton in _listed(root, "automata"):
        for edge in _listed(automaton, "edges"):
            _check_consumption_is_sure(edge)
    return _build(path, "jani", text, constants)


def _check_consumption_is_sure(edge: Entry) -> None:
    """Storm would charge the mean over the destinations, which is less than the worst."""
    charges = [
        [
            change.value.get("value")
            for change in _listed(destination, "assignments")
            if "ref" in change and change.value["ref"] == "consumption"
        ]
        for destination in _listed(edge, "destinations")
    ]
    if any(charge != charges[0] for charge in charges):
        edge.fail(
            "the consumption differs between this edge's destinations; "
            "assign the largest on the edge itself"
        )


def _listed(node: Entry, key: str) -> list[Entry]:
    return node[key].items() if key in node else []


def _build(path: Path, language: str, text: str, constants: Mapping[str, str]) -> Model:
    if sys.version_info < (3, 11):
        raise MissingExtraError(
            "the 'prism' extra needs Python 3.11 or later; "
            "use one to write this model as a map with `cmdp-planner convert`"
        )
    import_extra("stormpy", "prism")
    request = {"language": language, "constants": dict(constants), "max_states": MAX_STATES}
    try:
        with tempfile.TemporaryDirectory(prefix="cmdp-planner-") as name:
            folder = Path(name)
            (folder / "source").write_text(text, encoding="utf-8")
            _run_storm(path, folder, request)
            return read_binary(folder / "model.cmdp")
    except OSError as error:
        raise MapError(f"{path}: cannot run Storm on it: {error}") from None


def _run_storm(path: Path, folder: Path, request: object) -> None:
    modules = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    process = subprocess.run(
        [sys.executable, "-m", "cmdp_planner.maps.prism.storm_process"],
        input=json.dumps(request).encode(),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": modules},
        check=False,
    )
    if process.returncode:
        last = process.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise MapError(
            f"{path}: Storm stopped with status {process.returncode} {last[:200]}".rstrip()
            + "; look for a division by zero, very deep nesting, or more states than memory holds"
        )
    for kind, line, message in json.loads((folder / "report.json").read_bytes()):
        located = f"{path}, line {line}: {message}" if line else f"{path}: {message}"
        if kind != MapWarning.__name__:
            raise getattr(errors, kind)(located)
        warnings.warn(located, MapWarning, stacklevel=2)
