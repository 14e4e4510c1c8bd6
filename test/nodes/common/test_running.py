import signal
import sys
from pathlib import Path

import pytest
from rcl_interfaces.srv import DescribeParameters
from std_msgs.msg import String

from cmdp_planner.nodes.common import qos

SAMPLE = Path(__file__).with_name("sample_node.py")


def start(domain, *assignments, ros_args=()):
    flags = [word for assignment in assignments for word in ("-p", assignment)]
    return domain.run([sys.executable, SAMPLE, "--ros-args", *flags, *ros_args])


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_idle_node_ends_silently_on_a_signal_that_comes_twice(domain, probe, how):
    node = start(domain, "map:=m")
    heard = probe.listen(String, "settings", qos.LATCHED)
    probe.wait_until(lambda: heard)
    node.process.send_signal(how)
    assert node.stop(how) == 0
    assert "Traceback" not in node.log
    assert "error" not in node.log.lower()


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        ([], "parameter 'map' is required"),
        (["map:=broken"], "the map is broken"),
        (["map:=m", "battery.reserv:=0.2"], "did you mean 'battery.reserve'?"),
    ],
)
def test_bad_input_ends_with_one_message(domain, assignments, message):
    node = start(domain, *assignments)
    assert node.wait() == 2
    (line,) = node.log.splitlines()
    assert message in line


def test_missing_parameter_file_is_named(domain):
    node = start(domain, ros_args=["--params-file", "nowhere.yaml"])
    assert node.wait() == 2
    assert "nowhere.yaml" in node.log.splitlines()[-1]
    assert "Traceback" not in node.log


def test_missing_ros_names_the_extra(domain):
    hide = f"import runpy, sys; sys.modules['rclpy'] = None; runpy.run_path({str(SAMPLE)!r}, "
    node = domain.run([sys.executable, "-c", hide + "run_name='__main__')"])
    assert node.wait() == 2
    (line,) = node.log.splitlines()
    assert "install the 'ros' extra" in line


def test_only_live_parameters_change_and_only_to_valid_values(domain, probe):
    start(domain, "map:=7", "targets:=[]", "battery.scale:=100", "battery.full:=0.9")
    heard = probe.listen(String, "settings", qos.LATCHED)
    probe.wait_until(lambda: heard)
    assert "map='7', capacity=0, targets=()" in heard[0].data
    assert "scale=100.0" in heard[0].data

    assert "read-only" in probe.set_parameter("sample", "capacity", 5).reason
    assert "below battery.full" in probe.set_parameter("sample", "battery.reserve", 0.95).reason
    assert "takes a number" in probe.set_parameter("sample", "battery.reserve", "lots").reason
    assert not probe.set_parameter("sample", "battery.reserve", None).successful
    assert probe.set_parameter("sample", "battery.reserve", 0).successful
    probe.wait_until(lambda: len(heard) == 2)
    assert "reserve=0.0" in heard[1].data

    request = DescribeParameters.Request(names=["battery.full"])
    (full,) = probe.call(DescribeParameters, "sample/describe_parameters", request).descriptors
    assert (full.description, full.read_only) == ("Full.", True)
    assert full.floating_point_range[0].to_value == 1
