"""Other people's programs read what `convert` writes: MAVSDK the plans, and GDAL the rest."""

import json
import math
import re
import shutil
import subprocess
import time

import numpy as np
import pytest
import shapely

from test.export.test_autopilots import ANCHOR
from test.export.test_round_trip import MISSIONS, convert, items_of
from test.maps.mission.plans import (
    RTL,
    box,
    circle,
    item,
    land,
    metres,
    plan,
    speed,
    takeoff,
    waypoint,
)
from test.maps.site.helpers import at, document

FENCES = [box(-99, -99, 999, 99, inclusion=True), circle(0, 0, 500, inclusion=True)]
JOBS = {
    **MISSIONS,
    "delivery": plan(takeoff(), land(600, 0), item(211, 1, 0), item(187, 1), waypoint(9, 9), RTL),
    "patrol": plan(takeoff(), waypoint(300, 0), waypoint(0, 300), item(177, 2, -1), firmwareType=3),
    "fences": plan(takeoff(), waypoint(700, 0), waypoint(0, 400), RTL, zones=FENCES),
    "boat": plan(speed(2), waypoint(90, 0), RTL, vehicleType=11, firmwareType=3),
    "site": document({"pad": at(0, z=0), "mast": at(300, dwell=9)}, z=40, anchor=ANCHOR),
}


@pytest.fixture(scope="module", params=[3, 12], ids=["ardupilot", "px4"])
def importer(request):
    """MAVSDK must have heard a vehicle. `raw://` is handed its bytes, and opens no socket."""
    mavsdk = pytest.importorskip("mavsdk", minversion="4.1")
    mavlink = pytest.importorskip("pymavlink.dialects.v20.common")
    from mavsdk.plugins.mission_raw import MissionRaw

    vehicle = mavlink.MAVLink(None, srcSystem=1, srcComponent=1)
    heartbeat = vehicle.heartbeat_encode(2, request.param, 0, 0, 3).pack(vehicle)
    kind = mavsdk.ComponentType.GROUND_STATION
    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(kind)) as station:
        station.add_any_connection("raw://")
        deadline = time.monotonic() + 20
        while (system := station.first_autopilot(0.05)) is None and time.monotonic() < deadline:
            station.pass_received_raw_bytes(heartbeat)
        yield request.param, MissionRaw(system).import_qgroundcontrol_mission


@pytest.mark.parametrize("name", JOBS)
def test_mavsdk_imports_each_item_fence_and_rally_point(folder, importer, name):
    firmware, imported = importer
    source = folder.save(JOBS[name], "site.json" if name == "site" else "job.plan")
    for file in convert(
        folder, source, "out.plan", "--firmware", {3: "ardupilot", 12: "px4"}[firmware]
    ):
        read, written = imported(str(file)), json.loads(file.read_text())
        items = read.mission_items[1:] if firmware == 3 else read.mission_items  # home is first
        for theirs, ours in zip(items, items_of(file), strict=True):
            assert theirs.command == ours["command"]
            params = [math.nan if each is None else each for each in ours["params"]]
            first_four = [theirs.param1, theirs.param2, theirs.param3, theirs.param4]
            assert [*first_four, theirs.z] == pytest.approx([*params[:4], params[6]], nan_ok=True)
            if theirs.command in (16, 21, 22):
                assert theirs.frame in {0: (0, 5), 3: (3, 6)}[ours["frame"]]
                assert [theirs.x / 1e7, theirs.y / 1e7] == pytest.approx(params[4:6], abs=2e-7)
        fence = written["geoFence"]
        kinds = [5002 - p["inclusion"] for p in fence["polygons"] for _ in p["polygon"]]
        kinds += [5004 - each["inclusion"] for each in fence["circles"]]
        assert [each.command for each in read.geofence_items] == kinds
        assert len(read.rally_items) == len(written["rallyPoints"]["points"])


def test_mavsdk_would_notice_a_damaged_plan(folder, importer):
    [file] = convert(folder, folder.save(JOBS["boat"]), "out.plan")
    file.write_text(file.read_text().replace('"version": 2', '"version": 9'))
    with pytest.raises(pytest.importorskip("mavsdk").MavsdkError):
        importer[1](str(file))


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL's ogrinfo (Debian: gdal-bin)")
@pytest.mark.parametrize("suffix", ["kml", "geojson"])
def test_gdal_reads_the_docks_sorties_and_zones(folder, suffix):
    source = folder.save(MISSIONS["survey"])
    [file], plans = convert(folder, source, f"out.{suffix}"), convert(folder, source, "out.plan")
    done = subprocess.run(
        ["ogrinfo", "-ro", "-al", file], capture_output=True, text=True, check=True
    )
    assert not done.stderr
    roles = re.findall(r"^  role \(String\) = (\w+)", done.stdout, re.MULTILINE)
    assert roles == ["home", *["route"] * len(plans), "fence", "obstacle"]
    texts = re.findall(r"^  ((?:POINT|LINESTRING|POLYGON) .*)", done.stdout, re.MULTILINE)
    home, *sorties, fence, obstacle = (
        shapely.transform(shape, lambda xy: np.column_stack(metres(xy[:, 1], xy[:, 0])))
        for shape in shapely.from_wkt(texts)
    )
    assert [*home.coords[0], *obstacle.coords[0]] == pytest.approx([0, 0, 90, 150], abs=0.01)
    assert fence.bounds == pytest.approx((-200, -200, 1000, 700), abs=0.01)
    for sortie, each in zip(sorties, plans, strict=True):
        flown = [metres(*i["params"][4:6]) for i in items_of(each) if i["command"] in (16, 22)]
        assert sortie.hausdorff_distance(shapely.LineString(flown)) < 0.01
    assert shapely.get_coordinates(shapely.from_wkt(texts[1]), include_z=True)[:, 2].max() == 528
