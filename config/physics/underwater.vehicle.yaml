# physics_node's underwater vehicle, written from its data sheet.
format: cmdp-vehicle/1
battery: {energy_wh: 60, reserve: 0.1, full: 0.95, charge_power: 300}
power: {0: 40, 0.4: 42.5, 0.6: 48.2, 0.8: 59.3, 0.9: 67.4, 1: 77.6, 1.1: 90, 1.2: 105, 1.4: 143, 1.6: 194}
margin: 0.02    # the table is exact here; a real vehicle needs more
acceleration: 0.15
climb: {speed: 0.5, power: 45}
descent: {speed: 0.5, power: 45}
