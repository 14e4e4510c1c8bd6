# The vehicle of world.sdf, with the pack of config/gazebo.yaml. The pack is small, so that a
# recharge comes within a minute.
format: cmdp-vehicle/1
battery: {energy_wh: 3, reserve: 0.1, full: 0.88, charge_power: 600}
# The drag is 30 N for each m/s. These are the watts on a diagonal, where two thrusters share it.
power: {0: 30, 0.5: 44, 1: 69, 1.5: 102, 2: 141}
margin: 0.1
acceleration: 1
climb: {speed: 1, power: 63}
descent: {speed: 1, power: 63}
