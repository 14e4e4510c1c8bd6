# line 9: sum to 0.9; make them sum to 1, or add the outcome
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.4}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
