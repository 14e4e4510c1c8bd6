"""The changes that a monitor may propose, and the one function that makes them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

from cmdp_planner.execution.situation import Situation
from cmdp_planner.execution.verdicts import Ban


@dataclass(frozen=True)
class UseSavedLevel:
    """Go by the progress file's level, though no reading has confirmed it."""


@dataclass(frozen=True)
class ThawGauge:
    """Take the stuck reading for a new one."""


@dataclass(frozen=True)
class FreezeGauge:
    hidden: float  # what has been drained since the reading stuck, in the gauge's units


@dataclass(frozen=True)
class PlanForDrain:
    factor: float


@dataclass(frozen=True)
class PlanForWork:
    factor: float


@dataclass(frozen=True)
class RetestDrain:
    wanted: bool


@dataclass(frozen=True)
class PlanForCapacity:
    usable: int


@dataclass(frozen=True)
class LiftBan:
    ban: Ban


@dataclass(frozen=True)
class ImposeBan:
    ban: Ban
    seconds: float
    expires_without_retest: bool = False


@dataclass(frozen=True)
class AbandonDock:
    """End the wait for a charge at this dock."""


@dataclass(frozen=True)
class CountFailures:
    in_a_row: int


@dataclass(frozen=True)
class TurnBack:
    wanted: bool


# They are applied in this order, so a ban that is both lifted and imposed stands.
Proposal = (
    UseSavedLevel
    | ThawGauge
    | FreezeGauge
    | PlanForDrain
    | PlanForWork
    | RetestDrain
    | PlanForCapacity
    | LiftBan
    | ImposeBan
    | AbandonDock
    | CountFailures
    | TurnBack
)
_RANK = {kind: rank for rank, kind in enumerate(get_args(Proposal))}


def apply(proposals: Iterable[Proposal], situation: Situation) -> None:  # noqa: C901
    """The result does not depend on their order. Of two that disagree, the more cautious wins."""
    gauge, verdicts = situation.gauge, situation.verdicts
    for proposal in sorted(proposals, key=lambda each: (_RANK[type(each)], _caution(each))):
        match proposal:
            case UseSavedLevel():
                gauge.ready = True
            case ThawGauge():
                gauge.thaw()
            case FreezeGauge(hidden):
                gauge.freeze(hidden)
            case PlanForDrain(factor):
                verdicts.learn(drain=factor)
            case PlanForWork(factor):
                verdicts.learn(work=factor)
            case RetestDrain(wanted):
                verdicts.retest_drain(retest=wanted)
            case PlanForCapacity(usable):
                verdicts.learn(usable=usable)
            case LiftBan(ban):
                verdicts.lift(ban)
            case ImposeBan(ban, seconds, expires):
                verdicts.ban(situation.now, ban, seconds, expires_without_retest=expires)
            case AbandonDock() if situation.stay is not None:
                situation.stay.abandoned = True
            case CountFailures(in_a_row):
                situation.failures = in_a_row
            case TurnBack(wanted):
                situation.turning_back = wanted


def _caution(proposal: Proposal) -> tuple[float, ...]:
    """Among those of one kind, the highest is applied last."""
    match proposal:
        case PlanForDrain(value) | PlanForWork(value):
            return (value,)
        case FreezeGauge(value) | CountFailures(value) | TurnBack(value):
            return (value,)
        case PlanForCapacity(value) | RetestDrain(value):
            return (-value,)
        case ImposeBan(_, seconds, expires):
            return not expires, seconds
    return ()
