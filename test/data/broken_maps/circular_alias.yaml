# line 5: refers to no anchor that is complete
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: &loop [*loop]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
