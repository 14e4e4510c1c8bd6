"""Grid maps: a world of cells, a flow and a vehicle, from which the model is worked out."""

from cmdp_planner.maps.grid.reader import read_grid

__all__ = ["read_grid"]
