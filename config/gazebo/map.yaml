# world.sdf as a grid, for where site.yaml cannot be read since the `sites` extra is missing.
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
  # The pack, reserve and full are those of config/gazebo.yaml.
  battery: {energy_wh: 3, reserve: 0.1, full: 0.88, unit_wh: 0.005}
  hotel_power: 100  # as much as a move, to be safe
  margin: 0.15
  moves:
    go: {speed: 1.2, power: 100}
