format: cmdp-map/1
capacity: 850
usable_share: 0.85
battery: {energy_wh: 50, reserve: 0.1, full: 0.95, charge_power: 400}
initial: pad
reloads: [pad]
targets: [mast, pad]
states:
  pad:
    position: [0, 0, 0]
    actions:
      "to reaching mast (eco)": {consumption: 62, to: "pad to reaching mast 1/2", duration: 409.583, expected: 59, aim: "pad to reaching mast 1/2", speed: 15}
      "nonstop to reaching mast": {consumption: 121, to: "reaching mast", duration: 451.458, expected: 115, aim: "reaching mast", speed: 15}
      "back to reaching mast": {consumption: 75, to: "reaching mast to pad 1/2", duration: 426.979, expected: 71, aim: "reaching mast to pad 1/2", speed: 15}
  mast:
    position: [700, 0, 0]
    actions:
      "over to reaching mast": {consumption: 2, to: "reaching mast", expected: 1, aim: "reaching mast"}
  "reaching mast":
    position: [700, 0, 0]
    actions:
      "to pad (eco)": {consumption: 58, to: "reaching mast to pad 1/2", duration: 27.083, expected: 55, aim: "reaching mast to pad 1/2", speed: 15}
      "nonstop to pad": {consumption: 128, to: pad, duration: 68.958, expected: 121, aim: pad, speed: 15}
      "back to pad": {consumption: 71, to: "pad to reaching mast 1/2", duration: 44.479, expected: 67, aim: "pad to reaching mast 1/2", speed: 15}
      "work at mast": {consumption: 45, to: mast, duration: 30, expected: 42, aim: mast}
  "pad to reaching mast 1/2":
    position: [350, 0, 0]
    actions:
      "to reaching mast (eco)": {consumption: 60, to: "reaching mast", duration: 28.083, expected: 56, aim: "reaching mast", speed: 15}
      "back to pad": {consumption: 81, to: pad, duration: 44.479, expected: 77, aim: pad, speed: 15}
  "reaching mast to pad 1/2":
    position: [350, 0, 0]
    actions:
      "to pad (eco)": {consumption: 70, to: pad, duration: 28.083, expected: 66, aim: pad, speed: 15}
      "back to reaching mast": {consumption: 71, to: "reaching mast", duration: 44.479, expected: 67, aim: "reaching mast", speed: 15}
