"""The ROS half of our bridge, for where there is no ros_gz_bridge. It reads the same bridge.yaml.

Gazebo's bindings and rclpy are built for different Pythons and C++ libraries, so the Gazebo half,
relay.py, is a process of its own. The argument is the Python to run that with.
"""

from __future__ import annotations

import importlib
import json
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from rclpy.node import Node

from cmdp_planner.errors import CmdpError
from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.running import run_node


class Bridge(Node):
    def __init__(self, gazebo_python: str) -> None:
        super().__init__("cmdp_gazebo_bridge")
        entries = yaml.safe_load(config_path("gazebo/bridge.yaml").read_text())
        self._outlets: dict[str, Any] = {}
        for entry in entries:
            topic = entry["ros_topic_name"]
            module, _, name = entry["ros_type_name"].replace("/", ".").rpartition(".")
            kind = getattr(importlib.import_module(module), name)
            if entry["direction"] == "GZ_TO_ROS":
                self._outlets[topic] = self.create_publisher(kind, topic, qos.EVENTS)
            else:
                self.create_subscription(kind, topic, partial(self._to_gazebo, topic), qos.EVENTS)
        # -I keeps this Python's path, and the script's own folder, out of that one's.
        command = [gazebo_python, "-I", str(Path(__file__).with_name("relay.py"))]
        self._relay = subprocess.Popen(
            [*command, json.dumps(entries)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=1,
            text=True,
        )
        self._relay_ended = self.create_guard_condition(self._give_up)
        self._reader = threading.Thread(target=self._from_gazebo, daemon=True)
        self._reader.start()

    def destroy_node(self) -> None:
        self._relay.terminate()
        self._relay.wait()
        self._reader.join()
        super().destroy_node()

    def _to_gazebo(self, topic: str, message: Any) -> None:
        with suppress(BrokenPipeError):  # the reader finds that the relay has ended
            print(json.dumps([topic, {"data": message.data}]), file=self._relay.stdin)

    def _from_gazebo(self) -> None:
        try:
            for line in self._relay.stdout or ():
                topic, fields = json.loads(line)
                publisher = self._outlets[topic]
                publisher.publish(_filled(publisher.msg_type(), fields))
        finally:
            self._relay_ended.trigger()

    def _give_up(self) -> None:
        raise CmdpError("the bridge has lost its link to Gazebo")


def _filled(message: Any, fields: dict[str, Any]) -> Any:
    for name, value in fields.items():
        if isinstance(value, dict):
            _filled(getattr(message, name), value)
        else:
            setattr(message, name, value)
    return message


if __name__ == "__main__":
    run_node(lambda: Bridge(sys.argv[1]))
