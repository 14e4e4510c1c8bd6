format: cmdp-map/1
capacity: 30
initial: r1c1
reloads: [r1c1, {x: 45, y: 15}]
targets: [r3c4, [r2c2, r2c3]]
grid:
  size: {columns: 5, rows: 4}
  cell_size: 10
  origin: [0, 0, -5]
  directions: 4
  obstacles: [r0c3..r0c4, {x: [0, 5], y: [35, 40]}]
  current: [0.5, 0]
  moves:
    weak: {consumption: 2, speed: 1, slip: 0.2}
    strong: {consumption: 5, speed: 2}
