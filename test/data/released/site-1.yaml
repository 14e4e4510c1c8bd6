format: cmdp-map/1
initial: pad
reloads: [pad, roof]
targets: [mast]
site:
  vehicle: vehicle-1.yaml
  payload_kg: 0.5
  anchor: {lat: 47.3977, lon: 8.5456}
  z: 40
  wind: [3, 1]
  flow_error: 1.0
  gust: {deviation: 1.0, seconds: 15}
  places:
    pad: {lat: 47.3977, lon: 8.5456, z: 0}
    roof: {x: 1500, y: 0, z: 12, chance: 0.9}
    mast: {x: 900, y: 300, z: 60, dwell: 45}
  obstacles:
    - polygon: [{x: 300, y: -50}, {x: 500, y: -50}, {x: 400, y: 250}]
    - circle: {lat: 47.401, lon: 8.551, radius: 80}
  fence: {circle: {x: 700, y: 0, radius: 1500}}
  clearance: 10
