format: cmdp-vehicle/1
battery: {energy_wh: 50, reserve: 0.1, full: 0.95, charge_power: 400}
power: {0: 253, 8: 270, 12: 308, 15: 382}
margin: 0.05
acceleration: 4
climb: {speed: 2.5, power: 340}
descent: {speed: 1.5, power: 240}
docking: {leave_wh: 0.2, arrive_wh: 0.5}
payload_power: 187
