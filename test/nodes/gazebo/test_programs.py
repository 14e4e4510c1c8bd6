import sys

import pytest

from cmdp_planner.errors import CmdpError
from cmdp_planner.installation import config_path
from cmdp_planner.nodes.gazebo.programs import Gazebo, world_at_speed


def program(path):
    path.parent.mkdir(parents=True)
    path.touch(0o755)
    return path


def test_ros_gz_bridge_is_used_where_it_is_installed(tmp_path, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    with pytest.raises(CmdpError, match="no `gz`"):
        Gazebo(None)
    program(tmp_path / "bin/gz")
    with pytest.raises(CmdpError, match="ros_gz_bridge is not installed"):
        Gazebo(None)
    assert Gazebo(tmp_path).bridge_command[0] == sys.executable
    theirs = str(program(tmp_path / "lib/ros_gz_bridge/parameter_bridge"))
    assert Gazebo(tmp_path).bridge_command[0] == Gazebo(None).bridge_command[0] == theirs


def test_the_transport_is_private_whatever_the_shell_says(tmp_path, monkeypatch):
    program(tmp_path / "bin/gz")
    for name in ("GZ_IP", "GZ_RELAY", "GZ_PARTITION"):
        monkeypatch.setenv(name, "the shell's")
    first, second = Gazebo(tmp_path).environment, Gazebo(tmp_path).environment
    assert (first["GZ_IP"], first["GZ_RELAY"]) == ("127.0.0.1", "")
    assert first["GZ_PARTITION"] != second["GZ_PARTITION"]


def test_a_world_is_copied_at_another_speed_or_refused(tmp_path):
    copy = world_at_speed(config_path("gazebo/world.sdf"), 2.5, tmp_path)
    assert "<real_time_factor>2.5<" in copy.read_text()
    for text in ("<sdf", "<sdf/>"):
        copy.write_text(text)
        with pytest.raises(CmdpError, match="the world"):
            world_at_speed(copy, 1, tmp_path)
