# line 4: unknown key 'relaods'; did you mean 'reloads'?
format: cmdp-map/1
capacity: 20
relaods: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
