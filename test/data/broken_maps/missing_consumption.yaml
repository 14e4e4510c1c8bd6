# line 12: the key 'consumption' is missing; add it
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    actions:
      return: {to: dock}
