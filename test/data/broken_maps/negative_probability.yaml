# line 9: to.dock: '-0.5' is negative
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 1.5, dock: -0.5}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
