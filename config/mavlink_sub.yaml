# The dive of the MAVLink rehearsal. The pack is small, so the vehicle must recharge at the garage.
format: cmdp-map/1
initial: jetty
reloads: [jetty, garage]
targets: [wreck, pipe]
site:
  vehicle:
    battery: {energy_wh: 3.4, reserve: 0.1, full: 0.95, charge_power: 1000}
    power: {0: 42, 0.5: 47, 1: 80}
    acceleration: 0.15
    climb: {speed: 0.5, power: 55}
    descent: {speed: 0.5, power: 55}
    margin: 0.2
  z: -3
  gust: {deviation: 0.015, seconds: 120}
  places:
    jetty: {lat: 48.3861, lon: -124.6306, z: 0}
    wreck: {x: 25, y: 12, z: -6}
    garage: {x: 50, y: 0, z: -3}
    pipe: {x: 75, y: 12, z: -6}
