import pytest

from test.maps.mission.plans import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
