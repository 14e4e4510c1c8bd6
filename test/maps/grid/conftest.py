import pytest

from test.maps.grid.helpers import write_server_map


@pytest.fixture
def server(tmp_path):
    return lambda *arguments, **keys: write_server_map(tmp_path, *arguments, **keys)
