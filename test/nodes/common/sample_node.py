"""A small node with one parameter of each kind, which publishes its settings."""

from dataclasses import dataclass, field

from cmdp_planner.errors import MapError
from cmdp_planner.nodes.common.running import run_node
from cmdp_planner.settings.declaration import ParameterError, parameter, required


@dataclass(frozen=True, kw_only=True)
class Battery:
    full: float = parameter(1.0, "Full.", above=0, maximum=1)
    reserve: float = parameter(0.1, "Reserve.", minimum=0, maximum=1, live=True)
    scale: float = parameter(1.0, "Scale.", choices=(1.0, 100.0))

    def __post_init__(self):
        if self.reserve >= self.full:
            raise ParameterError("battery.reserve must be below battery.full")


@dataclass(frozen=True, kw_only=True)
class Settings:
    map: str = required("The map.")
    capacity: int = parameter(0, "Capacity.", minimum=0)
    targets: tuple[str, ...] = parameter((), "Targets.")
    autostart: bool = parameter(True, "Start.")
    battery: Battery = field(default_factory=Battery)


def create():
    from rclpy.node import Node
    from std_msgs.msg import String

    from cmdp_planner.nodes.common import qos
    from cmdp_planner.nodes.common.parameters import declare

    node = Node("sample")
    publisher = node.create_publisher(String, "settings", qos.LATCHED)

    def publish(settings):
        if settings.map == "broken":
            raise MapError("the map is broken")
        publisher.publish(String(data=repr(settings)))

    publish(declare(node, Settings, publish))
    return node


if __name__ == "__main__":
    run_node(create)
