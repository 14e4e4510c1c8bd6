"""The planner's interface is plain DDS: a client needs no ROS."""

import json
import os
import sys
from pathlib import Path

import yaml

from test.execution.bench import RUNNING_EXAMPLE
from test.nodes.planner.client import EXACT

# Cyclone refuses the description that Fast DDS (vendor 1.15) gives of BatteryState's sequences.
LOOPBACK = """<CycloneDDS><Domain>
  <General>
    <Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>
    <AllowMulticast>false</AllowMulticast>
  </General>
  <Discovery>
    <ParticipantIndex>auto</ParticipantIndex>
    <Peers><Peer address="127.0.0.1"/></Peers>
  </Discovery>
  <Compatibility><IgnoreTypeInformation>1.15</IgnoreTypeInformation></Compatibility>
</Domain></CycloneDDS>"""


def test_a_cyclonedds_client_flies_a_mission(domain, tmp_path):
    world = tmp_path / "map.json"
    world.write_text(json.dumps(yaml.safe_load(RUNNING_EXAMPLE.read_text()) | {"initial": "u"}))
    domain.start("planner", {"map": world, **EXACT})
    script = Path(__file__).with_name("cyclone_client.py")
    client = domain.run(
        [sys.executable, "-X", "importtime", script, world],
        environment=os.environ | {"CYCLONEDDS_URI": LOOPBACK},
    )
    assert client.wait(90) == 0
    imports = [line for line in client.log.splitlines() if line.startswith("import time:")]
    assert any("cyclonedds" in line for line in imports)
    modules = [line.rpartition("|")[2].strip() for line in imports]
    assert not [name for name in modules if name.startswith(("rclpy", "rosidl", "cmdp_planner"))]
    flown = [line.split(" ") for line in client.log.splitlines() if line[1:2] == " "]
    acted = [(state, action, int(level)) for state, _, action, level, _ in flown if action]
    assert acted[:5] == [
        ("u", "a", 10),
        ("v", "a", 9),
        ("s", "a", 7),
        ("r", "a", 20),
        ("s", "b", 19),
    ]
    assert flown[-1][:2] == ["t", "3"]
