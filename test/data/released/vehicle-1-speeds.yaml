format: cmdp-vehicle/1
battery: {energy_wh: 50, reserve: 0.1, full: 0.95, charge_power: 400}
power: {0: 253, 8: 270, 12: 308, 15: 382}
margin: 0.05
extra_margin: {9: 0, 12: 0.04, 15: 0.1}
untested_speeds: [{from: 0, to: 2.5}, {from: 4, to: 10.5}]
acceleration: 4
acceleration_power: 18
inertia: 3.6
climb: {speed: 2.5, power: 340}
descent: {speed: 1.5, power: 240}
