from test.flights.conftest import rig_on, start_rig

__all__ = ["rig_on", "start_rig"]
