"""The simulator's vehicle and the planner's executive, wired together on a virtual clock."""

from types import SimpleNamespace

from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.settings import planner as planner_settings
from cmdp_planner.settings import simulator as simulator_settings
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.planner_setup import start_executive
from cmdp_planner.simulation.logbook import Logbook
from test.paths import ROOT

UNDERWATER = ROOT / "config" / "maps" / "underwater.yaml"
TICK = 0.5  # seconds

TWO_DOCKS = """
format: cmdp-map/1
capacity: 10
initial: base
reloads: [near, far, wreck]
targets: [wreck]
states:
  base: {actions: {out: {consumption: 4, to: near}}}
  near: {actions: {direct: {consumption: 9, to: wreck}, aside: {consumption: 3, to: far}}}
  far: {actions: {onward: {consumption: 9, to: wreck}}}
  wreck: {actions: {stay: {consumption: 1, to: wreck}}}
"""

# What docs/simulation.md tells the user to set for each driver.
PLANNER_FOR = {
    "standard": {},
    "gazebo": {"battery.full": 0.88},
    "gazebo-legacy": {"battery.full": 0.88, "battery.source": "percentage"},
    "mavros": {"battery.pack": "id0"},
    "ardupilot": {"battery.pack": "0"},
    "turtlebot3": {"battery.percentage_scale": 100},
    "create3": {},
    "clearpath": {},
}


def fly(planner=(), simulator=(), *, path=UNDERWATER, seconds=6000):
    """Fly until the logbook closes. `events` has (time, topic, what was sent) in order."""
    planner = from_values(planner_settings.PlannerSettings, {"map": str(path)} | dict(planner))
    defaults = {"map": str(path), "move_time": 4, "charge_time": 60}
    defaults |= {"pack.full": planner.battery.full, "pack.reserve": planner.battery.reserve}
    settings = from_values(simulator_settings.SimulatorSettings, defaults | dict(simulator))
    vehicle, executive = simulator_settings.make_vehicle(settings), start_executive(planner)
    log = Logbook(vehicle.model, executive.plan.mission)
    flight = SimpleNamespace(vehicle=vehicle, log=log, events=[], decisions=[], lowest=1.0)

    def deliver(now, decision):
        if decision is not None:
            flight.events.append((now, "action", decision))
            flight.decisions.append(decision)
            log.enter(decision)
            if not log.closed:
                vehicle.obey(now, decision.command, decision.action)

    for tick in range(int(seconds / TICK)):
        now = tick * TICK
        arrived = vehicle.advance(now) or tick == 0
        for message in vehicle.battery.messages(now):
            flight.events.append((now, "battery_state", message))
            deliver(now, executive.on_battery(now, Reading.of(message)))
        if arrived:
            flight.events.append((now, "state", vehicle.state_name))
            deliver(now, executive.on_state(now, vehicle.state_name, int(now * 1e9)))
        deliver(now, executive.on_tick(now))
        flight.lowest = min(flight.lowest, vehicle.battery.fraction)
        if log.closed or vehicle.stranded:
            break
    flight.said = "\n".join([*executive.take_notices(), *(d.reason for d in flight.decisions)])
    flight.route = [vehicle.model.names[state] for state in log.arrivals]
    return flight
