import pytest

from test.nodes.common.test_launching import launch, parameter, prefix  # noqa: F401 (it may skip)
from test.nodes.mavlink.test_node import Wire, stack  # noqa: F401

# ruff: noqa: F811


@pytest.mark.parametrize("arm", [{}, {"arm": "true"}], ids=["by default", "when told"])
def test_the_launch_connects_and_arms_only_when_told(launch, probe, stack, arm):
    wire = Wire("tcp", stack)
    started = launch(
        "mavlink", map="my map.yaml", connection=wire.connection, namespace="uav", **arm
    )
    probe.wait_for_log(started, "taking off" if arm else "not armed", each=wire.step)
    assert wire.autopilot.armed == bool(arm)


def test_a_file_cannot_arm_against_the_launch_argument(launch, prefix, stack):
    (prefix / "own.yaml").write_text("/**/cmdp_mavlink: {ros__parameters: {arm: true}}")
    arguments = {"map": "my map.yaml", "connection": Wire("tcp", stack).connection}
    started = launch("mavlink", params_file="own.yaml", arm="false", **arguments)
    assert (started.wait(), "arm is both" in started.log) == (1, True)
