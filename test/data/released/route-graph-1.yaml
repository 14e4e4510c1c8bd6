format: cmdp-map/1
initial: 0
reloads: [0]
targets: [2, 0]
route_graph:
  file: route-graph-1.geojson
  vehicle:
    battery: {energy_wh: 20, reserve: 0.15, full: 0.95, charge_power: 60}
    power: {0: 18, 0.5: 36}
    acceleration: 0.5
