"""Winds and currents from NetCDF files."""
