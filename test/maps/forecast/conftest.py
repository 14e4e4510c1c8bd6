import pytest

from test.maps.grid.helpers import grid


@pytest.fixture
def load(tmp_path):
    def load(data, ask=None, *, medium="current", encoding=None, **keys):
        data.to_netcdf(tmp_path / "flow.nc", encoding=encoding)
        keys = {"columns": None, medium: {"file": tmp_path / "flow.nc"} | (ask or {})} | keys
        return grid(**keys)

    return load
