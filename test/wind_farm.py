"""Twelve turbines and a dock among them, in a wind. The pack lasts for about nine."""

_POSITIONS = {
    "WTG-08": (667, 447),
    "WTG-02": (621, -51),
    "WTG-01": (-25, -42),
    "WTG-07": (109, 519),
    "WTG-13": (190, 914),
    "WTG-19": (385, 1431),
    "WTG-25": (512, 1895),
    "WTG-26": (1147, 1874),
    "WTG-20": (934, 1450),
    "WTG-14": (813, 998),
    "WTG-15": (1395, 970),
    "WTG-09": (1338, 534),
}
TURBINES = [*_POSITIONS]


def wind_farm(charge_power=450, **keys):
    vehicle = {
        "battery": {"energy_wh": 263, "reserve": 0.2, "full": 0.95, "charge_power": charge_power},
        "power": {0: 430, 5: 410, 10: 400, 14: 450, 17: 560, 20: 740},
        "margin": 0.06,
        "acceleration": 3,
        "climb": {"speed": 5, "power": 620},
        "descent": {"speed": 3, "power": 360},
    }
    places = {"Dock 1": {"x": 700, "y": 750, "z": 0}}
    places |= {name: {"x": x, "y": y, "dwell": 90} for name, (x, y) in _POSITIONS.items()}
    weather = {"wind": [5, 2], "flow_error": 1.5, "gust": {"deviation": 1.5, "seconds": 15}}
    site = {"vehicle": vehicle, "places": places, "z": 100, **weather, **keys}
    mission = {"initial": "Dock 1", "reloads": ["Dock 1"], "targets": TURBINES}
    return {"format": "cmdp-map/1", **mission, "site": site}
