"""Reading and writing maps: one reader per kind of map, all behind `load_map`."""

from cmdp_planner.maps.loading import from_dict, load_map
from cmdp_planner.maps.saving import save_map

__all__ = ["from_dict", "load_map", "save_map"]
