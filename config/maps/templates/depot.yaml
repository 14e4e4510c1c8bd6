# A floor robot in Nav2's depot, 30 m by 15 m. Copy depot.yaml and depot.pgm from
# nav2_bringup/maps into a folder nav2/ beside this file, or point `occupancy` at your own map.
format: cmdp-map/1
initial: {x: 2.25, y: 2.25}       # metres, in the frame of the occupancy map
reloads:
  - {x: 2.25, y: 2.25}
  - {x: 13.25, y: 7.75}
targets:
  - {x: 28.25, y: 1.25}
  - {x: 25.75, y: 13.75}
grid:
  occupancy: nav2/depot.yaml      # with a mask: [nav2/depot.yaml, nav2/depot_keepout.yaml]
  cell_size: 0.5                  # a cell that holds any obstacle pixel is blocked
  unknown: blocked                # the default; said here, it also silences a warning
  # Tiny, so that the docks matter. The reserve and `full` are those of config/nav2.yaml.
  battery: {energy_wh: 1.0625, reserve: 0.15, full: 0.95}
  moves:
    drive: {speed: 0.4, power: 30}
