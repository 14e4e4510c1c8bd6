# line 3: a map is plain data
format: cmdp-map/1
capacity: !!python/object/apply:len [[1]]
reloads: [dock]
targets: [buoy]
states:
  dock:
    actions:
      leave: {consumption: 2, to: {buoy: 0.5, dock: 0.5}}
  buoy:
    actions:
      return: {consumption: 3, to: dock}
