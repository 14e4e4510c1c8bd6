"""The process in which Storm builds a PRISM or JANI model.

It reads a request on standard input and `source` in its working directory. There it writes
`model.cmdp`, and `report.json`: a list of [error or warning class, line or 0, message].
"""

from __future__ import annotations

import json
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import stormpy

from cmdp_planner.errors import CmdpError, LimitError, MapError, MapWarning
from cmdp_planner.maps.binary import write_binary
from cmdp_planner.maps.prism.storm_model import to_model
from cmdp_planner.maps.text import values
from cmdp_planner.maps.text.values import BadValueError, shown
from cmdp_planner.model import Model

_CAPACITY_PROBE = "cmdp_planner_capacity"
_PARTS = {  # each with how PRISM and how JANI declare it
    "the constant 'capacity'": ("`const int capacity = 20;`", "an int constant"),
    "the reward 'consumption'": (
        '`rewards "consumption" [move] true : 1; endrewards`',
        "a transient real variable",
    ),
    "the label 'reload'": ('`label "reload" = x=0;`', "a transient bool variable"),
    "the label 'target'": ('`label "target" = x=9;`', "a transient bool variable"),
}


def main() -> None:
    request = json.load(sys.stdin)
    read = _prism if request["language"] == "prism" else _jani
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MapWarning)
        try:
            model = read(request["constants"], request["max_states"])
            with Path("model.cmdp").open("wb") as file:
                write_binary(model, file)
            report = [("MapWarning", 0, str(w.message)) for w in caught if w.category is MapWarning]
        except CmdpError as error:
            report = [(type(error).__name__, 0, str(error))]
        except (RuntimeError, stormpy.exceptions.StormError) as error:
            report = [("MapError", *_in_our_words(str(error)))]
    Path("report.json").write_text(json.dumps(report))


def _prism(constants: dict[str, str], max_states: int) -> Model:
    # Simplifying would drop the variables that never change, and so rename the states.
    program = stormpy.parse_prism_program("source", simplify=False)
    _check_parts(
        program,
        program.has_constant("capacity"),
        program.has_reward_model("consumption"),
        program.has_label("reload"),
        program.has_label("target"),
    )
    program = _instantiate(program, constants)
    capacity = program.get_constant("capacity").definition
    return to_model(_explore(program, max_states), capacity.evaluate_as_double(), (), {})


def _jani(constants: dict[str, str], max_states: int) -> Model:
    text = Path("source").read_text(encoding="utf-8")
    model, _ = stormpy.parse_jani_model_from_string(text, property_filter=[])
    document = json.loads(text)
    transient = {v["name"] for v in document.get("variables", ()) if v.get("transient")}
    has_capacity = any(constant.name == "capacity" for constant in model.constants)
    _check_parts(
        model, has_capacity, *(n in transient for n in ("consumption", "reload", "target"))
    )
    # stormpy shows the value of a JANI constant only as the initial value of a variable.
    document["variables"].append(
        {"name": _CAPACITY_PROBE, "type": "real", "transient": True, "initial-value": "capacity"}
    )
    model, _ = stormpy.parse_jani_model_from_string(json.dumps(document), property_filter=[])
    model = _instantiate(model, constants)
    capacity = next(v.init_expression for v in model.global_variables if v.name == _CAPACITY_PROBE)
    locations = {a.name: [location.name for location in a.locations] for a in model.automata}
    mdp = _explore(model, max_states)
    return to_model(mdp, capacity.evaluate_as_double(), transient, locations)


def _check_parts(description: Any, *present: bool) -> None:
    kind = description.model_type.name.lower()
    if kind != "mdp":
        raise MapError(f"the model's type is {kind}; a map must be an mdp")
    is_jani = isinstance(description, stormpy.io.JaniModel)
    missing = [
        (part, how[is_jani])
        for (part, how), here in zip(_PARTS.items(), present, strict=True)
        if not here
    ]
    if missing:
        parts, ways = zip(*missing, strict=True)
        raise MapError(f"the model lacks {' and '.join(parts)}; declare {' and '.join(ways)}")


def _instantiate(description: Any, given: dict[str, str]) -> Any:
    declared = {constant.name: constant for constant in description.constants}
    undefined = [name for name, constant in declared.items() if not constant.defined]
    for name in given:
        if name not in declared:
            advice = values.suggestion(name, undefined) or "leave it out"
            raise MapError(f"the model has no constant {shown(name)}; {advice}")
        if name not in undefined:
            raise MapError(f"the model already defines the constant {name!r}; leave it out")
    if missing := [name for name in undefined if name not in given]:
        noun = "constants" if len(missing) > 1 else "constant"
        raise MapError(
            f"no value is given for the {noun} {', '.join(missing)}; "
            f"pass --constants {','.join(f'{name}=...' for name in missing)}, or list them under "
            "`constants` in a map that names this file as its `model`"
        )
    typed = {}
    for name, value in given.items():
        try:
            typed[name] = _typed(declared[name].type, value)
        except BadValueError as error:
            raise MapError(f"the constant {name!r}: {error}") from None
    return stormpy.instantiate_constants(description, typed)[0]


def _typed(kind: Any, value: str) -> object:
    if kind.is_boolean:
        return values.flag(value)
    number = values.exact(value)
    if not kind.is_integer:
        return stormpy.Rational(str(number))
    if number.denominator > 1 or abs(number) >= 1 << 63:
        raise BadValueError(f"it is an int, and {shown(value)} is not; write a whole number")
    return int(number)


def _explore(description: Any, max_states: int) -> Any:
    options = stormpy.BuilderOptions()
    options.set_build_all_reward_models()
    options.set_build_all_labels()
    options.set_build_state_valuations()
    options.set_build_choice_labels()
    options.set_exploration_checks()  # or a variable that leaves its range wraps around in silence
    exploration = stormpy.developer.ExplicitModelBuilderOptions[float]()
    exploration.exploration_state_limit = max_states + 1
    built = stormpy.developer.make_explicit_model_builder[float](
        stormpy.io.SymbolicModelDescription(description), options, None, exploration
    ).build()
    if built.nr_states > max_states:
        raise LimitError(
            f"the model has more states than the limit of {max_states:,} for PRISM and JANI; "
            "narrow its variables, and keep the battery level out of them"
        )
    return built


def _in_our_words(message: str) -> tuple[int, str]:
    """The line that a message of Storm's names, or 0, and the message on one line."""
    message = " ".join(re.sub(r"^\w+Exception: |\^\s*$", "", message).split())
    line = re.search(r"(?:error at|[ (]line) (\d+)", message)
    message = re.sub(r"Parsing error at \d+:\d+: |Error in source, line \d+: ", "", message)
    return int(line[1]) if line else 0, f"Storm cannot read the model: {message[:400]}"


if __name__ == "__main__":
    main()
