# world.sdf as the planner sees it: two docks and two places to inspect, two metres down.
format: cmdp-map/1
initial: dock_west
reloads: [dock_west, dock_east]
targets: [target_1, target_2]
site:
  vehicle: vehicle.yaml
  z: -2
  current: [0.3, 0.1]
  places:
    dock_west: {x: 2.5, y: 2.5}
    dock_east: {x: 32.5, y: 7.5}
    target_1: {x: 47.5, y: 22.5, dwell: 5}
    target_2: {x: 7.5, y: 22.5}
  obstacles:
    - polygon: [{x: 16, y: 11}, {x: 24, y: 11}, {x: 24, y: 14}, {x: 16, y: 14}]   # the rock
  clearance: 2
