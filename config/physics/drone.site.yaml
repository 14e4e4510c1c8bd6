# An inspection round for physics_node's drone. It takes more than one pack.
format: cmdp-map/1
initial: pad
reloads: [pad, roof, depot]
targets: [mast, dam, pylon]
site:
  vehicle: drone.vehicle.yaml
  z: 40                     # the travel height
  wind: [-1.5, -1.0]        # the forecast, m/s toward east and north
  flow_error: 1.0
  gust: {deviation: 1.0, seconds: 15}
  places:
    pad: {lat: 47.3977, lon: 8.5456, z: 0}
    roof: {lat: 47.4020, lon: 8.5660, z: 12, chance: 0.8}   # it may be taken
    depot: {lat: 47.3965, lon: 8.5790, z: 0}
    mast: {lat: 47.4055, lon: 8.5570, z: 60, dwell: 20}
    dam: {lat: 47.4030, lon: 8.5900, dwell: 20}
    pylon: {lat: 47.3925, lon: 8.5620, z: 25}
  obstacles:
    - circle: {lat: 47.4025, lon: 8.5520, radius: 200}
    - polygon:
        - {lat: 47.3915, lon: 8.5690}
        - {lat: 47.3925, lon: 8.5745}
        - {lat: 47.3985, lon: 8.5735}
        - {lat: 47.3975, lon: 8.5675}
  fence:
    polygon:
      - {lat: 47.3895, lon: 8.5425}
      - {lat: 47.3895, lon: 8.5930}
      - {lat: 47.4095, lon: 8.5930}
      - {lat: 47.4095, lon: 8.5425}
  clearance: 15
