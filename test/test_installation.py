"""The facts that pip's and colcon's files each state must agree with the code."""

import importlib
import re
import runpy
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest

import cmdp_planner
from test.paths import ROOT

MANIFEST = ET.parse(ROOT / "package.xml").getroot()
PROJECT = (ROOT / "pyproject.toml").read_text()


def test_the_version_is_the_same_everywhere():
    assert MANIFEST.findtext("version") == cmdp_planner.__version__
    assert f'\nversion = "{cmdp_planner.__version__}"\n' in PROJECT


def test_pip_and_colcon_install_the_same_executables():
    entry_points = dict(re.findall(r'^([\w-]+) = "([\w.]+):main"$', PROJECT, re.MULTILINE))
    scripts = {
        path.name: re.search(r"from ([\w.]+) import main", path.read_text())[1]
        for path in (ROOT / "scripts").iterdir()
    }
    assert scripts == entry_points
    assert all(callable(importlib.import_module(name).main) for name in scripts.values())


def test_every_ros_package_that_the_code_imports_is_declared():
    sources = {*ROOT.glob("cmdp_planner/nodes/**/*.py"), *ROOT.glob("launch/*.py")}
    sources.remove(ROOT / "cmdp_planner/nodes/adapter/nav2.py")  # imported only where Nav2 is
    ros = r"^\s*(?:from|import) (\w+_(?:msgs|srvs|interfaces)|rclpy|launch\w*|ament\w+)\b"
    imported = {
        name for path in sources for name in re.findall(ros, path.read_text(), re.MULTILINE)
    }
    declared = {item.text for item in MANIFEST if item.tag in ("depend", "exec_depend")}
    assert "rclpy" in imported
    assert imported - declared == set()


@pytest.mark.parametrize(
    "site", ["lib/python3.12/site-packages", "local/lib/python3/dist-packages", "."]
)
def test_an_installed_copy_finds_the_config_of_its_own_prefix(site, tmp_path):
    package, config = tmp_path / site / "cmdp_planner", tmp_path / "share/cmdp_planner/config"
    package.mkdir(parents=True)
    config.mkdir(parents=True)
    installation = runpy.run_path(shutil.copy(ROOT / "cmdp_planner/installation.py", package))
    assert installation["config_path"]("maps/drone.yaml") == config / "maps" / "drone.yaml"


def test_importing_a_checkout_that_was_never_built_says_how_to_build_it(tmp_path):
    built = shutil.ignore_patterns("*.so", "*.cpp", "__pycache__")
    shutil.copytree(ROOT / "cmdp_planner", tmp_path / "cmdp_planner", ignore=built)
    command = [sys.executable, "-c", "import cmdp_planner"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "Run `make build`" in result.stderr
