"""The order of a backlog, whatever the middleware gives as the time of arrival."""

import itertools
import queue

import pytest
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import String

from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.planner import listener


@pytest.mark.parametrize("step", [1, 0], ids=["the time of taking", "no time"])
def test_a_reading_follows_just_the_updates_that_were_sent_before_it(domain, monkeypatch, step):
    received, clock, batches = listener.Received, itertools.count(0, step), queue.Queue()
    monkeypatch.setattr(listener, "Received", lambda m, sent, _: received(m, sent, next(clock)))
    with domain.context() as context:
        node = Node("backlog", context=context)
        listening = listener.Listener(node, lambda *queues: batches.put(queues))
        publishers = {}
        for topic in ("update", "reading"):
            listening.subscribe(String, topic, qos.EVENTS)
            publishers[topic] = node.create_publisher(String, topic, qos.EVENTS)
        for topic in ("update", "update", "update", "reading", "update"):
            publishers[topic].publish(String())
            assert publishers[topic].wait_for_all_acked(Duration(seconds=60))
        listening.start()
        try:
            updates, (reading,) = batches.get(timeout=60)
        finally:
            listening.close()
            node.destroy_node()
    assert [reading.follows(update) for update in updates] == [True, True, True, False]
