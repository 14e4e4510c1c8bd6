format: cmdp-map/1
model: ../prism/ferry.prism
constants: {length: 2, luck: 1/4}
