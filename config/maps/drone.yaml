# A quadcopter inspects three masts in a gusty wind. Everything is in physical units: the
# consumptions and the capacity follow from them. The format is in docs/maps.md.
format: cmdp-map/1
initial: {x: 500, y: 500}         # metres east and north
reloads:                          # charging pads
  - {x: 500, y: 500}
  - {x: 3700, y: 1900}
targets:                          # in the order that `sequence` and `patrol` visit them
  - {x: 1300, y: 3300}
  - {x: 5500, y: 3500}
  - {x: 5300, y: 500}
grid:
  size: {columns: 30, rows: 20}
  cell_size: 200                  # metres
  origin: [0, 0, 40]              # the south-west corner, and the height of flight
  obstacles:
    - {x: [2200, 3000], y: [1000, 2800]}   # a no-fly zone
  wind: [3, 1]                    # m/s TOWARD the east and the north
  gust: 2                         # m/s, the most by which the real wind differs from that
  battery:
    energy_wh: 60                 # what the pack holds today, not when it was new
    reserve: 0.1                  # give the node the same battery.reserve
    full: 0.95                    # and battery.full
    unit_wh: 0.05                 # one unit of the counter
  hotel_power: 170                # W to hover and run the payload
  margin: 0.1                     # for turning and speeding up
  moves:
    # Airspeed in m/s, and the total power in W that it takes.
    cruise: {speed: 11, power: 210, slip: 0.05}
    dash: {speed: 16, power: 320}
