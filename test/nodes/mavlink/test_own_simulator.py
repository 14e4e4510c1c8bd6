"""A sortie on a real autopilot's simulator, which the user has started. docs/mavlink.md has how."""

import math
import os
import time
from contextlib import closing

import pytest
from nav_msgs.msg import Odometry

from cmdp_planner.autopilots.protocol import Address, heartbeat, mav
from cmdp_planner.installation import config_path
from cmdp_planner.msg import Decision
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.mavlink.link import AutopilotLink

CONNECTION = os.environ.get("CMDP_PLANNER_SITL", "")
ONLY_IN_SIMULATORS = ("SIM_SPEEDUP", "SIM_BAT_DRAIN")  # ArduPilot's and PX4's

MAP = """
format: cmdp-map/1
initial: {{x: 0, y: 0}}
reloads: [{{x: 0, y: 0}}]
targets: [{{x: {far}, y: 0}}]
grid:
  size: {{columns: 3, rows: 1}}
  cell_size: {cell}
  origin: [-{half}, -{half}, {z}]
  battery: {{energy_wh: 50, reserve: 0.1, full: 0.95}}
  hotel_power: {power}
  margin: 0.5
  moves: {{go: {{speed: {speed}, power: {power}}}}}
"""


def meet_simulator():
    """Its heartbeat. A port on loopback may lead to a real vehicle, which must not be armed."""
    beat, simulated, deadline = None, False, time.monotonic() + 60
    with closing(AutopilotLink(CONNECTION, Address(1, 195))) as link:
        while beat is None or not simulated:
            assert time.monotonic() < deadline, link.problem or "no simulator is system 1 there"
            for message in link.receive():
                if (message.get_srcSystem(), message.get_srcComponent()) == (1, 1):
                    beat = message if message.get_type() == "HEARTBEAT" else beat
                    simulated |= getattr(message, "param_id", "") in ONLY_IN_SIMULATORS
            read = mav.MAVLink_param_request_read_message
            link.send(
                [heartbeat(), *(read(1, 1, name.encode(), -1) for name in ONLY_IN_SIMULATORS)]
            )
            time.sleep(0.5)
    return beat


@pytest.mark.skipif(not CONNECTION, reason="CMDP_PLANNER_SITL names a simulator's connection")
@pytest.mark.timeout(700)
def test_it_flies_to_a_target_and_back_and_disarms(domain, probe, tmp_path):
    assert CONNECTION.split(":")[-2:-1] == ["127.0.0.1"], "the simulator must be on 127.0.0.1"
    beat = meet_simulator()
    dives, is_px4 = beat.type == mav.MAV_TYPE_SUBMARINE, beat.autopilot == mav.MAV_AUTOPILOT_PX4
    cell, z, speed, power = (5, -2, 0.5, 100) if dives else (20, 10, 4, 400)
    path = tmp_path / "map.yaml"
    path.write_text(
        MAP.format(cell=cell, half=cell / 2, far=2 * cell, z=z, speed=speed, power=power)
    )
    preset = config_path("mavlink.yaml")
    own = {"map": path, "connection": CONNECTION, "arm": True, "pack.trust_percentage": is_px4}
    node = domain.start("mavlink", own, params_file=preset)
    for name in ("planner", "adapter"):
        domain.start(name, {"map": path}, params_file=preset)
    poses, decisions = (
        probe.listen(Odometry, "odom"),
        probe.listen(Decision, "action", qos.DECISIONS),
    )
    probe.wait_until(lambda: decisions and decisions[-1].command == Decision.DONE, timeout=480)
    probe.wait_until(
        lambda: "on the ground" in node.log.rpartition("docking")[2] and "docking" in node.log
    )
    track = [(p.pose.pose.position.x, p.pose.pose.position.y) for p in poses]
    assert min(math.dist(at, (2 * cell, 0)) for at in track) < cell / 2
    assert math.dist(track[-1], (0, 0)) < 3
