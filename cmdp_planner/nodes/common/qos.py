"""The quality-of-service profiles of this package's topics."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Batteries and poses. As a subscription it matches every publisher, whatever that offers.
SENSOR = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)

# State updates, goals and diagnostics: none may be lost, and a late joiner gets no old one.
EVENTS = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE)

# Decisions and maps: a late joiner gets the one that is in force.
LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)

# For job tags, and for a listener to decisions that wants each one and not only the latest.
DECISIONS = QoSProfile(
    depth=100, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
