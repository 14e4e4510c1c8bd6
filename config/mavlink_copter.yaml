# The site of the MAVLink rehearsal. The pack is small, so the copter must recharge on the roof.
format: cmdp-map/1
initial: pad
reloads: [pad, roof]
targets: [mast, tower]
site:
  vehicle:
    battery: {energy_wh: 7.5, reserve: 0.1, full: 0.95, charge_power: 2000}
    power: {0: 253, 5: 256, 9: 272}
    acceleration: 2
    climb: {speed: 2, power: 270}
    descent: {speed: 1.2, power: 253}
    docking: {leave_wh: 0.3, arrive_wh: 0.6}
  z: 12
  gust: {deviation: 0.3, seconds: 15}
  places:
    pad: {lat: 47.3977, lon: 8.5456, z: 0}
    mast: {x: 110, y: 40, z: 15}
    roof: {x: 220, y: 0, z: 5}
    tower: {x: 320, y: 40, z: 15}
