"""The vehicle's side of the planner's topics and services."""

import json

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState

from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from cmdp_planner.srv import SetMission
from test.execution.bench import line_map

EXACT = {"battery.reserve": 0.0, "battery.full": 1.0, "battery.timeout": 600.0}
EVERY_DECISION = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def write_line(folder, *arguments, **options):
    path = folder / "line.json"
    path.write_text(json.dumps(line_map(*arguments, **options)))
    return str(path)


class Client:
    def __init__(self, probe, namespace=""):
        self.probe, self.namespace = probe, namespace
        self.decisions = probe.listen(Decision, f"{namespace}/action", EVERY_DECISION)
        self.battery = probe.publisher(BatteryState, f"{namespace}/battery_state", qos.SENSOR)
        self.state = probe.publisher(StateUpdate, f"{namespace}/state")
        self._diagnostics = probe.listen(DiagnosticArray, "/diagnostics")
        self._stamp = 0

    def read(self, percentage, **fields):
        message = BatteryState(percentage=percentage, voltage=12.0, present=True, **fields)
        self.battery.publish(message)

    def first_reading(self, percentage):
        """Best effort: what is sent before the planner has matched us is lost."""
        self.status(
            "battery",
            lambda _, values: values["fraction"] == f"{percentage:.3f}",
            each=lambda: self.read(percentage),
        )

    def send(self, state):
        self._stamp += 1
        update = StateUpdate(state=state)
        update.header.stamp = Time(sec=self._stamp, nanosec=7)
        self.state.publish(update)
        return update.header.stamp

    def at(self, state, percentage=None):
        if percentage is not None:
            self.read(percentage)
        stamp = self.send(state)
        return self.decision(lambda decision: decision.header.stamp == stamp)

    def decision(self, wanted, **options):
        def found():
            return next(filter(wanted, self.decisions), None)

        return self.probe.wait_until(found, "a decision", **options)

    def status(self, name, wanted=lambda status, values: True, **options):
        """The next diagnostic status of this name that is `wanted`, and its values."""
        self._diagnostics.clear()

        def found():
            for status in (status for array in self._diagnostics for status in array.status):
                values = {pair.key: pair.value for pair in status.values}
                ours = f"/{status.name}" == f"{self.namespace}/cmdp_planner: {name}"
                if ours and wanted(status, values):
                    return status, values
            return None

        return self.probe.wait_until(found, f"the status of the {name}", **options)

    def set_mission(self, **request):
        name = f"{self.namespace}/cmdp_planner/set_mission"
        return self.probe.call(SetMission, name, SetMission.Request(**request))


def transition(probe, label):
    request = ChangeState.Request(transition=Transition(label=label))
    return probe.call(ChangeState, "cmdp_planner/change_state", request).success


def lifecycle_state(probe):
    return probe.call(GetState, "cmdp_planner/get_state", GetState.Request()).current_state.label
