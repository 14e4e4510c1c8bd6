"""A room with a dock at its wall, and a robot that moves there as stock Nav2 would move it."""

import math

import numpy as np
from PIL import Image

DOCK, STAGING, TARGET = (0.4, 1.2), (1.1, 1.2), (3.25, 2.25)
TOLERANCE = 0.24  # just inside Nav2's xy_goal_tolerance
SPEED, DOCKING_SPEED, TURN_RATE = 0.4, 0.15, 1.9

ROOM = """
format: cmdp-map/1
reloads: [{x: 0.4, y: 1.2}]
targets: [{x: 3.25, y: 2.25}]
grid:
  occupancy: floor.yaml
  cell_size: 0.5
  battery: {energy_wh: 20, reserve: 0.15, full: 0.95}
  moves: {drive: {speed: 0.4, power: 30}}
"""
FLOOR = """
image: floor.pgm
resolution: 0.05
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""


def write_room(folder):
    """4.5 m by 3.5 m. Its walls are 0.1 m thick, so they block the dock's cell; r2c1 is beside."""
    pixels = np.pad(np.full((66, 86), 254, np.uint8), 2)
    Image.fromarray(pixels).save(folder / "floor.pgm")
    (folder / "floor.yaml").write_text(FLOOR)
    (folder / "room.yaml").write_text(ROOM)
    return folder / "room.yaml"


class FloorRobot:
    """`begin` a task, and `step` until that returns how it ended: "" or Nav2's name for an error.

    Attributes:
        is_blocked: given the next position, whether something unmapped stands there.
        failing_docks: how many more times docking fails.
    """

    def __init__(self, charge=0.96, *, has_docking=True):
        self.position, self.yaw, self.charge = DOCK, math.pi, charge
        self.is_docked, self.wants_charge = has_docking, False
        self.is_blocked, self.failing_docks = lambda _: False, 0
        self.tasks, self.track, self.dragged_off_the_dock = [], [DOCK], False
        self._has_docking, self._script = has_docking, None

    def begin(self, task, goal=None):
        self.tasks.append(task)
        scripts = {"dock_robot": self._dock(), "undock_robot": self._undock()}
        self._script = scripts.get(task) or self._navigate(goal)

    def stop(self):
        self._script = None

    def step(self, seconds):
        self._seconds = seconds
        charges = self.is_docked if self._has_docking else self.wants_charge
        watts = 2000 if charges else -20
        self.charge = min(1.0, self.charge + watts * seconds / 3600 / 20)
        try:
            return self._script and next(self._script)
        except StopIteration as end:
            self._script = None
            return end.value or ""

    def visited(self, place):
        return min(math.dist(point, place) for point in self.track) <= 0.35

    def _navigate(self, goal):
        self.dragged_off_the_dock |= self.is_docked
        while math.dist(self.position, goal) > TOLERANCE:
            bearing = math.atan2(goal[1] - self.position[1], goal[0] - self.position[0])
            turn, most = math.remainder(bearing - self.yaw, math.tau), TURN_RATE * self._seconds
            self.yaw += max(-most, min(most, turn))
            if abs(turn) < 0.8 and not self._advance(goal, SPEED, TOLERANCE - 1e-6):
                return "UNKNOWN"
            yield
        return ""

    def _dock(self):
        if not self.is_docked:
            yield from self._creep(STAGING)
            if self.failing_docks:
                self.failing_docks -= 1
                return "FAILED_TO_DETECT_DOCK"
            yield from self._creep(DOCK)
        self.is_docked, self.yaw = True, math.pi
        return ""

    def _undock(self):
        if not self.is_docked:
            return "NONE"
        self.is_docked = False
        yield from self._creep(STAGING)
        return ""

    def _creep(self, goal):
        while math.dist(self.position, goal) > 1e-9:
            self._advance(goal, DOCKING_SPEED)
            yield

    def _advance(self, goal, speed, short=0.0):
        left = math.dist(self.position, goal)
        share = min(speed * self._seconds, left - short) / left
        there = tuple(p + share * (g - p) for p, g in zip(self.position, goal, strict=True))
        if not self.is_blocked(there):
            self.position = there
            self.track.append(there)
        return self.position == there
