"""Fixtures for every test."""

import os
from pathlib import Path

import pytest

from test.paths import ROOT


@pytest.fixture(scope="session")
def shared_data():
    """The folder of outside data: real maps, forecasts and other tools' results."""
    folder = Path(os.environ.get("CMDP_PLANNER_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no outside data in {folder}; CMDP_PLANNER_DATA names its folder")
    return folder
