"""Writes a sparse 38-million-cell forecast, world.nc."""

import netCDF4
import numpy as np

with netCDF4.Dataset("world.nc", "w") as out:
    for name, values, units in (
        ("lat", np.linspace(-80, 90, 4251), "degrees_north"),
        ("lon", np.arange(9000) * 0.04, "degrees_east"),
    ):
        out.createDimension(name, len(values))
        axis = out.createVariable(name, "f8", (name,))
        axis[:], axis.units = values, units
    for name, way in (("u", "eastward"), ("v", "northward")):
        flow = out.createVariable(name, "f4", ("lat", "lon"), zlib=True, chunksizes=(100, 100))
        flow.standard_name, flow.units = f"{way}_sea_water_velocity", "m/s"
        flow[2900:3100, 7200:7400] = 0.1
