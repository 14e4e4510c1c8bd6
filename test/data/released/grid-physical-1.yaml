format: cmdp-map/1
reloads: [{x: 50, y: 50}]
targets: [r2c2]
grid:
  size: {columns: 3, rows: 3}
  cell_size: 100
  z: 30
  wind: [6, 0]
  gust: 1
  battery: {energy_wh: 100, reserve: 0.1, full: 0.95, unit_wh: 0.05}
  hotel_power: 150
  margin: 0.05
  moves:
    cruise: {speed: 10, power: 200}
