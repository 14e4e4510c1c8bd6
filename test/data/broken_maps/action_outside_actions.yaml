# line 11: the keys here are actions, position
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    return: {consumption: 3, to: dock}
