"""Loading time of each kind of map, at two sizes ten times apart. It should grow linearly."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.shapes import underwater
from benchmarks.timing import print_table, seconds, timed, verdict
from cmdp_planner import load_map, save_map

MOST_GROWTH = 1.5  # of the time per outcome
TEXT_SIDES, ARRAY_SIDES = (32, 101), (158, 500)

_PRISM = """\
mdp
const int capacity = 150;
const int last = {last};
module vehicle
  x : [0..last] init 0;
  y : [0..last] init 0;
  [east]  x < last -> 0.9 : (x'=x+1) + 0.1 : true;
  [west]  x > 0    -> 0.9 : (x'=x-1) + 0.1 : true;
  [north] y < last -> 0.9 : (y'=y+1) + 0.1 : true;
  [south] y > 0    -> 0.9 : (y'=y-1) + 0.1 : true;
endmodule
rewards "consumption" true : 1; endrewards
label "reload" = mod(x, 50) = 0 & mod(y, 50) = 0;
label "target" = x = last & y = last;
"""


def converted(suffix: str, folder: Path, side: int) -> Path:
    save_map(underwater(side), folder / f"map{suffix}")
    return folder / f"map{suffix}"


def grid(folder: Path, side: int) -> Path:
    return _grid_map(folder, {"size": {"columns": side, "rows": side}})


def occupancy(folder: Path, side: int) -> Path:
    """Four pixels to a cell's side, and a pillar in one cell of a hundred."""
    image = np.full((4 * side, 4 * side), 255, np.uint8)
    image[20::40, 20::40] = 0
    (folder / "floor.pgm").write_bytes(b"P5 %d %d 255\n" % image.shape + image.tobytes())
    (folder / "floor.yaml").write_text(
        "{image: floor.pgm, resolution: 0.25, origin: [0, 0, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.2}"
    )
    return _grid_map(folder, {"occupancy": "floor.yaml", "cell_size": 1})


def forecast(folder: Path, side: int) -> Path:
    import xarray

    axis = 100.0 * np.arange(side)
    wave = 0.2 * np.sin(np.add.outer(axis, axis) / 3000)
    data = xarray.Dataset()
    for name, component, speed in (("x", "u", wave), ("y", "v", -wave)):
        data[name] = name, axis, {"standard_name": f"projection_{name}_coordinate", "units": "m"}
        meaning = {"standard_name": f"{name}_sea_water_velocity", "units": "m/s"}
        data[component] = ("y", "x"), speed, meaning
    data.to_netcdf(folder / "current.nc")
    return _grid_map(folder, {"current": {"file": "current.nc"}})


def prism(folder: Path, side: int) -> Path:
    (folder / "map.prism").write_text(_PRISM.format(last=side - 1))
    return folder / "map.prism"


def jani(folder: Path, side: int) -> Path:
    import stormpy

    program = stormpy.parse_prism_program(prism(folder, side))
    stormpy.io.export_jani_to_file(folder / "map.jani", program.to_jani([])[0])
    return folder / "map.jani"


KINDS: dict[str, tuple[Callable[[Path, int], Path], tuple[int, int], str]] = {
    "YAML": (partial(converted, ".yaml"), TEXT_SIDES, "yaml"),
    "JSON": (partial(converted, ".json"), TEXT_SIDES, "json"),
    "binary": (partial(converted, ".cmdp"), ARRAY_SIDES, "numpy"),
    "grid": (grid, ARRAY_SIDES, "numpy"),
    "grid, occupancy image": (occupancy, ARRAY_SIDES, "PIL"),
    "grid, NetCDF forecast": (forecast, ARRAY_SIDES, "xarray"),
    "PRISM": (prism, ARRAY_SIDES, "stormpy"),
    "JANI": (jani, ARRAY_SIDES, "stormpy"),
}


def _grid_map(folder: Path, keys: dict[str, object]) -> Path:
    content = {"format": "cmdp-map/1", "capacity": 150, "reloads": ["r2c2"], "grid": keys}
    (folder / "grid.json").write_text(json.dumps(content))
    return folder / "grid.json"


def _growth(folder: Path) -> Iterator[list[str]]:
    for kind, (write, sides, module) in KINDS.items():
        if find_spec(module) is None:
            yield [kind, f"needs {module}", "", "", "", "", "not run"]
            continue
        cells, each = [], []
        for side in sides:
            path = write(folder, side)
            load_map(path)  # imports, and the file into the page cache
            time, model = timed(partial(load_map, path))
            cells += [f"{len(model.successor):,}", seconds(time)]
            each.append(time / len(model.successor))
        growth = each[1] / each[0]
        yield [kind, *cells, f"{growth:.2f}", verdict(growth <= MOST_GROWTH)]


def _binary_against_the_disk(folder: Path) -> Iterator[list[str]]:
    """Every model also builds its reverse index, which no file holds."""
    path = converted(".cmdp", folder, ARRAY_SIDES[1])
    loading, model = timed(partial(load_map, path))
    reading, _ = timed(path.read_bytes)
    building, _ = timed(model.replace)
    size = path.stat().st_size
    yield [
        f"{size / 1e6:.0f} MB, {size / len(model.successor):.1f} bytes an outcome",
        *map(seconds, (loading, reading, building)),
        f"{loading / (reading + building):.2f}",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        growth = f"Growth per outcome (at most {MOST_GROWTH})"
        print_table(
            ["Map", "Outcomes", "Time", "Outcomes", "Time", growth, ""], _growth(Path(name))
        )
        print_table(
            [
                "Binary map",
                "Loading",
                "Reading its bytes",
                "A model from its arrays",
                "Ratio to both",
            ],
            _binary_against_the_disk(Path(name)),
        )


if __name__ == "__main__":
    main()
