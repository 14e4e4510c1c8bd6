# A small underwater vehicle inspects a wreck on the far side of a reef. One charge does not
# get it there and back, so it docks on the way. The format is in docs/maps.md.
format: cmdp-map/1
capacity: 65                      # units in a full battery
initial: r1c1                     # row 1 from the south, column 1 from the west
reloads: [r1c1, r9c7, r3c14]      # docks
targets: [r9c18]                  # the wreck
grid:
  size: {columns: 20, rows: 12}
  cell_size: 50                   # metres
  origin: [0, 0, -10]             # the south-west corner, 10 m down
  directions: 8
  obstacles:
    - r0c9..r6c10                 # the reef
    - r8c13..r11c14               # a headland
    - r5c4..r6c4                  # a rock
  current: [0.2, -0.1]            # m/s toward the east and the north
  moves:
    # Consumption is per move in still water; a move against the current takes more.
    weak: {consumption: 3, speed: 1.0, slip: 0.2}   # cheap, but 1 in 5 ends a cell to the side
    strong: {consumption: 6, speed: 1.5}            # sure, and costly
