import json

import pytest

from cmdp_planner.testing import start_rig

__all__ = ["start_rig"]


@pytest.fixture
def rig_on(start_rig, tmp_path):
    """Starts a rig on a map that is given as a document, and kept in map.json."""

    def start(document, planner=(), adapter=(), **options):
        (tmp_path / "map.json").write_text(json.dumps(document))
        planner, adapter = {"markers": False} | dict(planner), {"dock_radius": 1.0} | dict(adapter)
        return start_rig(tmp_path / "map.json", planner=planner, adapter=adapter, **options)

    return start
