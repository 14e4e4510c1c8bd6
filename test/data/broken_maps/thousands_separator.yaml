# line 3: no thousands separator
format: cmdp-map/1
capacity: 2,000
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
