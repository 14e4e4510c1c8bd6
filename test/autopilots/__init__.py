import pytest

for extra in ("mujoco", "pymavlink", "pyproj"):
    pytest.importorskip(extra)
