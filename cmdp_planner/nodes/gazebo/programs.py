"""Starts a Gazebo server and a bridge to it, on a private domain and on loopback."""

from __future__ import annotations

import os
import shutil
import sys
import uuid
import xml.etree.ElementTree as ET
from pathlib import Path

from cmdp_planner.errors import CmdpError
from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.processes import Domain


class Gazebo:
    """`prefix` is a conda environment that holds Gazebo; without one, `gz` is on the PATH."""

    def __init__(self, prefix: Path | None) -> None:
        path = os.environ.get("PATH", os.defpath)
        folders = str(prefix.absolute() / "bin") if prefix else path
        program = shutil.which("gz", path=folders)
        if program is None:
            where = f"in {folders}" if prefix else "on the PATH"
            raise CmdpError(f"there is no `gz` {where}; `make gazebo` installs it")
        self._program = program
        self.bridge_command = _ros_gz_bridge() or _own_bridge(prefix)
        self.environment = os.environ | {
            "GZ_IP": "127.0.0.1",  # for the data, and the only interface that discovery sends on
            "GZ_RELAY": "",  # or discovery would be sent to those hosts too
            "GZ_PARTITION": f"cmdp_planner_{uuid.uuid4().hex}",
        }
        # `gz` is a script for the Ruby that lies beside it.
        self._server_path = f"{folders}{os.pathsep}{path}"

    def start(self, domain: Domain, world: Path) -> None:
        server = [self._program, "sim", "-s", "-r", str(world)]
        domain.run(
            server, name="server", environment=self.environment | {"PATH": self._server_path}
        )
        domain.run(self.bridge_command, name="bridge", environment=self.environment)


def world_at_speed(world: Path, speedup: float, folder: Path) -> Path:
    """A copy of a world, in the folder, that runs this many times faster than real time."""
    try:
        tree = ET.parse(world)
    except (OSError, ET.ParseError) as error:
        raise CmdpError(f"cannot read the world {world}: {error}") from error
    factor = tree.find("world/physics/real_time_factor")
    if factor is None:
        raise CmdpError(f"the world {world} needs a <real_time_factor> in its <physics>")
    factor.text = str(speedup)
    tree.write(copy := folder / "world.sdf")
    return copy


def _ros_gz_bridge() -> list[str] | None:
    """Found as `ros2 run` finds it."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if (program := Path(prefix, "lib/ros_gz_bridge/parameter_bridge")).is_file():
            topics = config_path("gazebo/bridge.yaml")
            return [str(program), "--ros-args", "-p", f"config_file:={topics}"]
    return None


def _own_bridge(prefix: Path | None) -> list[str]:
    if prefix is None:
        raise CmdpError(
            "ros_gz_bridge is not installed; install it, or run `make gazebo`, which needs none"
        )
    python = prefix.absolute() / "bin" / "python"
    return [sys.executable, "-m", "cmdp_planner.nodes.gazebo.bridge", str(python)]
