# An inspection site for physics_node's drone, written from its data sheet.
# To reach the target and a dock after it, the vehicle must recharge on the way.
format: cmdp-map/1
initial: {x: 500, y: 2700}
reloads:
  - {x: 500, y: 2700}
  - {x: 2100, y: 2100}
  - {x: 3300, y: 900}
targets:
  - {x: 4300, y: 500}
grid:
  size: {columns: 24, rows: 16}
  cell_size: 200
  origin: [0, 0, 40]
  wind: [-1.5, -1.0]      # the forecast, m/s toward east and north
  gust: 3.0               # three standard deviations of the true wind
  battery: {energy_wh: 50, reserve: 0.1, full: 0.95}
  hotel_power: 253        # hovering
  margin: 0.05            # for turns and acceleration
  moves:                  # no slip: the autopilot holds its track
    cruise: {speed: 12, power: 308}
    sprint: {speed: 15, power: 382}
