format: cmdp-map/1
site:
  mission: long-legs-1.waypoints
  vehicle:
    battery: {energy_wh: 60, reserve: 0.1, full: 0.95, charge_power: 500}
    power: {0: 240, 8: 260, 12: 310}
    acceleration: 3
    climb: {speed: 3, power: 300}
    descent: {speed: 2, power: 230}
