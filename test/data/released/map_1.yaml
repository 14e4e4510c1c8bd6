format: cmdp-map/1
capacity: 20
initial: bay
reloads: [dock, buoy]
targets: [buoy, [dock, bay], buoy]
states:
  bay:
    position: [0, 0, -5]
    actions:
      home: {consumption: 2, to: dock}
      cross: {consumption: 5, to: {buoy: 0.25, reef: 0.75}, duration: 30, aim: buoy, speed: 1.5}
  dock: {position: [-10, 0], actions: {leave: {consumption: 1, to: bay}}}
  buoy: {position: [40, 0], actions: {return: {consumption: 6, to: bay}}}
  reef: {position: [30, 10], actions: {return: {consumption: 3, to: bay}}}
  wreck: {}
