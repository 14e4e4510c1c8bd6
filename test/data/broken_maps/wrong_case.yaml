# line 5: unknown state 'BUOY'; did you mean 'buoy'?
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [BUOY]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
