"""The maps on which the flights of this folder go wrong."""

import re

import yaml

from benchmarks.campaign.flight import CampaignFlight
from benchmarks.campaign.maps import Scene
from cmdp_planner import from_dict
from cmdp_planner.decision import Guarantee
from test.paths import ROOT

NONE, SAFETY, MISSION = Guarantee
HOME, TARGET, OTHER_DOCK = (0, 0, 10), (160, 100, 10), (40, 0, 10)


def site_map(*, patrol=False, docks=((0, 0),)):
    """The map of docs/vehicle.md: 20 m cells at 4 m/s, and 70 Wh with a reserve of a quarter."""
    guide = (ROOT / "docs" / "vehicle.md").read_text()
    document = yaml.safe_load(re.search(r"```yaml\n# site.yaml\n(.*?)```", guide, re.DOTALL)[1])
    document["reloads"] = [{"x": x, "y": y} for x, y in docks]
    document["initial"] = document["reloads"][0]
    document["targets"] += [{"x": 160, "y": 0}] * patrol
    return document


def site(**options):
    objective = "patrol" if options.get("patrol") else "reach"
    return Scene(from_dict(site_map(**options)), objective, pack_wh=70, reserve=0.25)


def leg_map(length, *, timed=True, capacity=1000):
    """A dock and a target. A unit is a metre's worth, with a tenth to spare."""
    action = {"consumption": round(1.1 * length)}
    action |= {"duration": length / 4, "speed": 4} if timed else {}
    return {
        "format": "cmdp-map/1",
        "capacity": capacity,
        "initial": "dock",
        "reloads": ["dock"],
        "targets": ["far"],
        "states": {
            "dock": {"position": [0, 0], "actions": {"out": action | {"to": "far"}}},
            "far": {"position": [length, 0], "actions": {"back": action | {"to": "dock"}}},
        },
    }


def leg(length, *, capacity=1000, **options):
    model = from_dict(leg_map(length, capacity=capacity, **options))
    return Scene(model, "reach", pack_wh=capacity / 4 * 220 / 3600 / 0.85, reserve=0.1)


def fly(scene, **options):
    return CampaignFlight(scene, **options)


def said(flight):
    return "\n".join(flight.said)


def is_home(flight):
    return flight.world.is_charging and not flight.judge.breaches
