"""The errors that this package raises on purpose. Each message is written for the user."""

from __future__ import annotations

import importlib
from types import ModuleType


class CmdpError(Exception):
    """Base of every error below: report its message, not a traceback."""

    is_placed = False  # its message begins with where in a file the fault is


class MapError(CmdpError, ValueError):
    """A map cannot be read, or does not describe a consumption MDP."""


class MissionError(CmdpError, ValueError):
    """An objective, a target or another argument does not fit the map."""


class StrategyError(CmdpError, ValueError):
    """A strategy has no answer, cannot be read, or belongs to another map."""


class LimitError(CmdpError, ValueError):
    """The input, or the work that it asks for, is past a stated limit."""


class MissingExtraError(CmdpError, ImportError):
    """An optional dependency is not installed."""


class MapWarning(UserWarning):
    """A map was read, but a value had to be adjusted toward the vehicle's safety."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported ({error}); "
            f"install the '{extra}' extra: pip install '.[{extra}]' in the cmdp_planner folder"
        ) from error
