"""Whole missions over DDS, on sites small enough to fly in seconds."""

import re
import subprocess
import sys

import pytest
import yaml

from cmdp_planner.installation import config_path

pytest.importorskip("mujoco")

OWN_SITE = """
format: cmdp-map/1
initial: pad
reloads: [pad]
targets: [mast]
site:
  vehicle:
    battery: {energy_wh: 200, reserve: 0.1, full: 0.95}
    power: {0: 500, 6: 900, 14: 1000}
    acceleration: 3
  wind: [0, 6]
  places: {pad: {x: 0, y: 0}, mast: {x: 30, y: 0, dwell: 60}}
"""


@pytest.fixture
def demo(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "cmdp_planner.nodes.physics_demo", *map(str, arguments)]
        command += ["--picture", str(tmp_path / "out" / "track.png")]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    return run


@pytest.fixture
def short_patrol(tmp_path):
    """The drone's example in 40 m cells, with only the top 8% of its pack to use."""
    site = yaml.safe_load(config_path("physics/drone.yaml").read_bytes())
    site |= {"initial": "r1c0", "reloads": ["r1c0"], "targets": ["r1c4", "r2c1"]}
    site["grid"] |= {"size": {"columns": 5, "rows": 3}, "cell_size": 40}
    site["grid"]["battery"] |= {"reserve": 0.87}
    path = tmp_path / "site.yaml"
    path.write_text(yaml.safe_dump(site))
    return "--vehicle", "drone", "--map", path, "--planner", "battery.reserve:=0.87"


def test_underwater_vehicle_charges_reaches_its_target_and_docks(demo, tmp_path):
    result = demo("--grid", "--planner", "targets:=[r3c4]", "--physics", "charge:=0.93")
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"r2c2 .* RECHARGE.*r3c4 .*r2c2 .* DONE", result.stdout, re.DOTALL)
    assert re.search(r"Distance: 0.[45] km. Recharges: 1\.", result.stdout), result.stdout
    assert (tmp_path / "out" / "track.png").read_bytes().startswith(b"\x89PNG")


def test_drone_patrols_two_laps_and_charges_between_them(demo, short_patrol):
    result = demo(*short_patrol, "--patrol", "--planner", "targets:=[r1c4, r2c1]")
    assert result.returncode == 0, result.stdout + result.stderr
    stops = re.findall(r"(r1c4|RECHARGE)", result.stdout)
    assert stops == ["RECHARGE", "r1c4"] * 2


def test_stranding_fails_the_demo_and_is_drawn(demo, tmp_path):
    result = demo("--grid", "--physics", "fault.extra_drain:=50", "--physics", "charge:=1")
    assert result.returncode == 1, result.stdout + result.stderr
    assert "FAILED: the physics ended with status 1: stranded" in result.stdout
    assert (tmp_path / "out" / "track.png").exists()


def test_misspelt_parameter_is_refused_before_the_flight(demo):
    result = demo("--physics", "gustines:=2")
    assert result.returncode == 2
    assert result.stderr == "error: there is no parameter 'gustines'; did you mean 'gustiness'?\n"


def test_the_subcommand_flies_the_users_own_vehicle_in_the_users_own_wind(domain, tmp_path):
    (tmp_path / "site.yaml").write_text(OWN_SITE)
    command = [sys.executable, "-m", "cmdp_planner", "physics", "--map", "site.yaml"]
    run = domain.run([*command, "--physics", "charge:=1"], cwd=tmp_path)
    assert run.wait(170) == 0
    assert "The vehicle is the site's, with 200 Wh. The flow is the site's." in run.log
    # 60 s of work at 6 m/s through the air take 900 W, or 7.5%. With no wind they would take 4.2%.
    lowest = int(re.search(r"Lowest charge: (\d+)%", run.log)[1])
    assert 89 <= lowest <= 91


def test_drone_flies_its_site_in_degrees_from_pad_to_pad(demo):
    result = demo("--vehicle", "drone", "--planner", "targets:=[mast]")
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search("drone.site.yaml.*above pad.*work at mast.*DONE", result.stdout, re.DOTALL)
