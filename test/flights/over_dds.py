"""What our own tests reach for inside a rig, beyond its public surface."""

from functools import partial

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState

from cmdp_planner.msg import Decision, Interruption, StateUpdate, Tracking
from cmdp_planner.nodes.common import qos


def world_of(rig):
    """For exact faults, after which an alarm is not a false one."""
    rig._world.troubles = None
    return rig._world


def track_of(rig):
    return [moment.truth.position for moment in rig._flight.moments]


def log_of(rig, node):
    return rig._nodes.running[node].log


def listen(rig, kind, topic, profile=qos.DECISIONS):
    """A list that grows by each message."""
    heard = []
    _await_match(rig, rig.node.create_subscription(kind, topic, heard.append, profile))
    return heard


def record(rig, latched=()):
    """A list that grows as a bag would, by what the planner hears and decides."""
    records = []

    def take(topic, kind, data, info):
        name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
        records.append((info["source_timestamp"], topic, name, data))

    topics = {"/clock": Clock, "/battery_state": BatteryState, "/action": Decision}
    topics |= {"/state": StateUpdate, "/interruption": Interruption, "/tracking": Tracking}
    for topic, kind in (topics | dict(latched)).items():
        profile = qos.SENSOR if kind is BatteryState else qos.EVENTS
        profile = qos.DECISIONS if topic in latched else profile
        callback = partial(take, topic, kind)
        _await_match(rig, rig.node.create_subscription(kind, topic, callback, profile, raw=True))
    return records


def _await_match(rig, subscription):
    rig._nodes.wait_for(subscription.get_publisher_count, subscription.topic_name)
