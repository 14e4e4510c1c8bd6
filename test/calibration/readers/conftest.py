import numpy as np
import pytest

from cmdp_planner.calibration.collecting import collect_flights
from cmdp_planner.calibration.flights import Conditions
from test.calibration.synthetic import ROTOR, fly, wh_under_way


@pytest.fixture(scope="session")
def columns():
    """Toward east, then half as fast toward north: no two axes can be swapped unnoticed."""
    made = fly(ROTOR, [8], (0, 90))
    return made | {"v_north_mps": made["v_north_mps"] / 2}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        if isinstance(content, str | bytes):
            data, content = content, tmp_path / "log"
            content.write_bytes(data if isinstance(data, bytes) else data.encode())
        return collect_flights({content: Conditions()}, **options)

    return read


@pytest.fixture
def assert_whole(columns):
    def assert_whole(findings):
        assert findings.skipped == []
        (flight,) = findings.flights
        assert flight.wh == pytest.approx(wh_under_way(columns), rel=0.01)
        assert flight.seconds == pytest.approx(123, abs=1)
        travelled = np.cumsum(flight.velocity * flight.step, axis=0).max(axis=0)
        assert travelled == pytest.approx([232, 116, 30], rel=0.02)

    return assert_whole
