"""Small jobs whose targets are listed in no good order."""

# Two groups, each beside a dock. The pack lasts for about four targets.
PLACES = {
    "pad": (0, 0),
    "roof": (900, 0),
    "a": (100, 150),
    "e": (800, -150),
    "b": (-150, 100),
    "f": (1500, 100),
    "c": (-100, -150),
    "d": (750, 150),
}
TARGETS = [*PLACES][2:]


def unordered_job(places=(), energy_wh=20, **keys):
    """Each of `places` is one more target, or moves one."""
    vehicle = {
        "battery": {"energy_wh": energy_wh, "reserve": 0.1, "full": 0.95, "charge_power": 600},
        "power": {0: 200, 10: 220},
        "acceleration": 4,
    }
    points = {
        name: {"x": x, "y": y, "dwell": 20} for name, (x, y) in (PLACES | dict(places)).items()
    }
    for dock in ("pad", "roof"):
        del points[dock]["dwell"]
    site = {"vehicle": vehicle, "places": points, "order": "any", **keys}
    job = {"initial": "pad", "reloads": ["pad", "roof"], "targets": [*points][2:]}
    return {"format": "cmdp-map/1", **job, "site": site}
