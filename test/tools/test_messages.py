import platform
import sysconfig

import pytest

from tools import messages


@pytest.mark.parametrize(
    ("system", "libc", "expected"),
    [
        ("linux-x86_64", ("glibc", "2.39"), True),
        ("linux-x86_64", ("glibc", "2.9"), False),
        ("linux-x86_64", ("", ""), False),
        ("linux-aarch64", ("glibc", "2.39"), False),
        ("macosx-14.0-arm64", ("", ""), False),
    ],
)
def test_pip_is_asked_for_ros_only_where_its_wheels_exist(system, libc, expected, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: system)
    monkeypatch.setattr(platform, "libc_ver", lambda: libc)
    assert ("ros-ament-package" in messages.requirements()) == expected


def test_without_ros_nothing_is_generated(tmp_path, monkeypatch):
    monkeypatch.setenv("CMDP_PLANNER_NO_ROS", "1")
    messages.build(tmp_path)
    assert (messages.requirements(), list(tmp_path.iterdir())) == ([], [])
