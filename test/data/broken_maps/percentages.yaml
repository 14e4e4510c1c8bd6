# line 9: writing 0.25 for 25%
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 50, dock: 50}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
