# A survey site for physics_node's underwater vehicle, written from its data sheet.
# To reach the target and a dock after it, the vehicle must recharge on the way.
format: cmdp-map/1
initial: {x: 250, y: 250}
reloads:
  - {x: 250, y: 250}
  - {x: 1250, y: 350}
  - {x: 1650, y: 1150}
targets:
  - {x: 2150, y: 1350}
grid:
  size: {columns: 24, rows: 16}
  cell_size: 100
  origin: [0, 0, -10]
  current: [-0.15, 0.05]  # the forecast, m/s toward east and north
  gust: 0.15              # three standard deviations of the true current
  battery: {energy_wh: 60, reserve: 0.1, full: 0.95}
  hotel_power: 40
  margin: 0.05            # for turns and acceleration
  moves:                  # no slip: the autopilot holds its track
    cruise: {speed: 1.0, power: 78}
    sprint: {speed: 1.3, power: 123}
