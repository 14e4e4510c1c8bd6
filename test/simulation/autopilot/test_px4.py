from test.simulation.autopilot.test_ardupilot import Handled


def test_offboard_needs_a_stream_before_and_during_and_flies_flat_out():
    vehicle = Handled("px4")
    vehicle.command("DO_SET_MODE", 1, 6)
    assert not vehicle.command("COMPONENT_ARM_DISARM", 1)
    vehicle.run(2, goal=(0,))
    assert vehicle.command("COMPONENT_ARM_DISARM", 1)
    vehicle.run(15, goal=(900,))
    assert 11.9 < vehicle.speed < 12.1
    vehicle.run(2)
    assert (vehicle.autopilot.mode, vehicle.autopilot.failsafe) == ("POSITION", True)
    assert not vehicle.command("DO_SET_MODE", 1, 6)
