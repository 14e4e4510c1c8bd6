"""Declares a node's settings as ROS parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from cmdp_planner.errors import CmdpError
from cmdp_planner.settings.declaration import (
    LARGEST_INTEGER,
    Declaration,
    ParameterError,
    declarations,
    from_values,
)

T = TypeVar("T")

_ROS_TYPES = {bool: "BOOL", int: "INTEGER", float: "DOUBLE", str: "STRING"}


def declare(
    node: Node,
    settings: type[T],
    on_change: Callable[[T], None] | None = None,
    check: Callable[[T], None] | None = None,
) -> T:
    """Declare the parameters on a node, and return their values.

    `on_change` gets the whole new settings after a live parameter has been set. `check` gets them
    beforehand, and refuses the change by raising a `CmdpError`.
    """
    # rclpy has no public view of the overrides that were never declared, as misspelt ones are.
    overrides = node._parameter_overrides  # noqa: SLF001
    given = {name: override.value for name, override in overrides.items()}
    current = from_values(settings, given, node.get_logger().warning)
    known = declarations(settings)
    for name, declaration in known.items():
        value = attrgetter(name)(current)
        value = list(value) if declaration.is_list else value
        node.declare_parameter(name, value, _descriptor(declaration), ignore_override=True)

    def settings_with(changes: Iterable[Any]) -> T:
        values = {name: node.get_parameter(name).value for name in known}
        return from_values(settings, values | {c.name: c.value for c in changes if c.name in known})

    def validate(changes: list[Any]) -> SetParametersResult:
        try:
            if any(c.name in known and c.type_ == Parameter.Type.NOT_SET for c in changes):
                raise ParameterError("a parameter of this node cannot be unset")
            proposed = settings_with(changes)
            if check is not None and any(change.name in known for change in changes):
                check(proposed)
        except CmdpError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def apply(changes: list[Any]) -> None:
        if on_change is not None and any(change.name in known for change in changes):
            on_change(settings_with(()))

    node.add_on_set_parameters_callback(validate)
    node.add_post_set_parameters_callback(apply)
    return current


def _descriptor(declared: Declaration) -> ParameterDescriptor:
    ros_type = _ROS_TYPES[declared.kind]
    descriptor = ParameterDescriptor(
        type=Parameter.Type[f"{ros_type}_ARRAY" if declared.is_list else ros_type].value,
        description=declared.description,
        additional_constraints=declared.allowed,
        read_only=not declared.live,
        # Left to ROS, the type check would refuse 1 for 1.0, and take [] for a list of bytes.
        dynamic_typing=declared.live or declared.is_list,
    )
    low = declared.above if declared.minimum is None else declared.minimum
    high = declared.maximum
    if low is not None and not declared.is_list:
        if declared.kind is int:
            top = LARGEST_INTEGER if high is None else int(high)
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=top, step=1)]
        elif high is not None:
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
    return descriptor
