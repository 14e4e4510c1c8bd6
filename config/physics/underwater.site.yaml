# A survey for physics_node's underwater vehicle, with a dive to a wreck. It takes more than one pack.
format: cmdp-map/1
initial: quay
reloads: [quay, cage]
targets: [outfall, wreck, buoy]
site:
  vehicle: underwater.vehicle.yaml
  z: -10                    # the travel depth
  current: [-0.15, 0.05]    # the forecast, m/s toward east and north
  flow_error: 0.05
  gust: {deviation: 0.05, seconds: 120}
  places:
    quay: {x: 0, y: 0, z: 0}
    cage: {x: 1000, y: 150, z: -35}     # a dock on the seabed
    outfall: {x: 450, y: 400, z: -18, dwell: 60}
    wreck: {x: 1400, y: 550, z: -70, dwell: 180}
    buoy: {x: 600, y: -150, z: -2}
  obstacles:
    - polygon: [{x: 620, y: 170}, {x: 800, y: 200}, {x: 780, y: 420}, {x: 660, y: 380}]   # a reef
  clearance: 15
