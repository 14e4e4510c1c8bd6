# world.sdf as the planner sees it: 50 m by 25 m, two metres down.
format: cmdp-map/1
initial: {x: 2.5, y: 2.5}
reloads: [{x: 2.5, y: 2.5}, {x: 32.5, y: 7.5}]
targets: [{x: 47.5, y: 22.5}, {x: 7.5, y: 22.5}]
grid:
  size: {columns: 10, rows: 5}
  cell_size: 5
  origin: [0, 0, -2]
  obstacles: [{x: [16, 24], y: [11, 14]}]
  current: [0.3, 0.1]
  # The planner reads charge, so the energy is 0.2 Ah at the pack's lowest voltage, 15 V.
  # reserve and full are those of config/gazebo.yaml.
  battery: {energy_wh: 3, reserve: 0.1, full: 0.88, unit_wh: 0.005}
  hotel_power: 100  # all of it: Gazebo's load does not depend on thrust
  margin: 0.15
  moves:
    go: {speed: 1.2, power: 100}
