format: cmdp-map/1
initial: pad
reloads: [pad, roof]
targets: [mast, tower, barn]
site:
  vehicle:
    battery: {energy_wh: 30, reserve: 0.1, full: 0.95}
    power: {0: 200, 10: 220}
    acceleration: 4
  places:
    pad: {x: 0, y: 0}
    roof: {x: -100, y: 300}
    mast: {x: 200, y: 0}
    tower: {x: 200, y: 400}
    barn: {x: 0, y: 400}
