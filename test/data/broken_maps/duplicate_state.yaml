# line 10: duplicate key 'dock', first on line 7
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  dock:
    actions:
      return: {consumption: 3, to: dock}
