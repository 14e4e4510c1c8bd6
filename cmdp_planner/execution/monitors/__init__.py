"""The checks that run on every message and tick. docs/guarantee.md has them in one table."""

from cmdp_planner.execution.monitors.blocked_move import BlockedMove
from cmdp_planner.execution.monitors.charge_jump import ChargeJump
from cmdp_planner.execution.monitors.dear_work import DearWork
from cmdp_planner.execution.monitors.failed_dock import FailedDock
from cmdp_planner.execution.monitors.frozen_gauge import FrozenGauge
from cmdp_planner.execution.monitors.high_drain import HighDrain
from cmdp_planner.execution.monitors.lost_vehicle import LostVehicle
from cmdp_planner.execution.monitors.monitor import Monitor
from cmdp_planner.execution.monitors.move_budget import MoveBudget
from cmdp_planner.execution.monitors.silent_battery import SilentBattery
from cmdp_planner.execution.monitors.trapped import Trapped
from cmdp_planner.execution.monitors.wait_deadline import WaitDeadline

# Their order has no effect: see watch.py.
MONITORS: tuple[type[Monitor], ...] = (
    SilentBattery,
    FrozenGauge,
    ChargeJump,
    HighDrain,
    DearWork,
    FailedDock,
    BlockedMove,
    MoveBudget,
    WaitDeadline,
    LostVehicle,
    Trapped,
)
