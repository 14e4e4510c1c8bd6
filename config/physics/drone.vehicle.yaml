# physics_node's drone, written from its data sheet.
format: cmdp-vehicle/1
battery: {energy_wh: 50, reserve: 0.1, full: 0.95, charge_power: 400}
power: {0: 253, 4: 254, 8: 265, 10: 280, 12: 308, 14: 353, 16: 417, 18: 505, 19: 559}
margin: 0.02    # the table is exact here; a real vehicle needs more
acceleration: 4
climb: {speed: 3, power: 266}
descent: {speed: 2, power: 248}
