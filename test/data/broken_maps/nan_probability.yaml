# line 9: found '.nan'; write a finite one
format: cmdp-map/1
capacity: 20
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: .nan}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
