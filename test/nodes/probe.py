"""A node in the test's own process that talks to the nodes under test."""

import time

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from cmdp_planner.nodes.common import qos

PATIENCE = 90.0  # seconds; only a failing test waits this long


class Probe:
    """Messages arrive only inside `wait_until` and the helpers built on it: there is no thread."""

    def __init__(self, domain, context):
        self.domain = domain
        self.node = Node("probe", context=context, start_parameter_services=False)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)

    def close(self):
        self.executor.shutdown()
        self.node.destroy_node()

    def wait_until(self, condition, what="the condition", *, each=None, timeout=PATIENCE):
        """Spin until `condition()` is true and return it, calling `each()` 20 times a second.

        Fails at once if a node crashes meanwhile.
        """
        running = [process for process in self.domain.processes if process.status is None]
        deadline, due = time.monotonic() + timeout, 0.0
        while not (result := condition()):
            now = time.monotonic()
            if now > deadline:
                pytest.fail(f"waited {timeout:g} s for {what}")
            if now >= due:
                due = now + 0.05
                for process in running:
                    if process.status and not condition():
                        pytest.fail(f"{process.name} ended with {process.status} before {what}")
                if each is not None:
                    each()
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def wait_for_log(self, process, text, **options):
        self.wait_until(lambda: text in process.log, f"{text!r} in the log", **options)

    def listen(self, message_type, topic, profile=qos.EVENTS, *, wait=True):
        """A list that grows by each message. By default, waits for a publisher to match."""
        heard = []
        subscription = self.node.create_subscription(message_type, topic, heard.append, profile)
        if wait:
            self.wait_until(subscription.get_publisher_count, f"a publisher of {topic}")
        return heard

    def publisher(self, message_type, topic, profile=qos.EVENTS, *, wait=True):
        """By default, waits for a subscriber to match.

        The other side may match a moment later, so repeat best-effort messages with `each`.
        """
        publisher = self.node.create_publisher(message_type, topic, profile)
        if wait:
            self.wait_until(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def call(self, service_type, name, request):
        client = self.node.create_client(service_type, name)
        self.wait_until(client.service_is_ready, f"the service {name}")
        future = client.call_async(request)
        self.wait_until(future.done, f"an answer from {name}")
        self.node.destroy_client(client)
        return future.result()

    def set_parameter(self, node, name, value):
        """The result has `successful` and `reason`."""
        change = Parameter(name, value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[change])
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]
