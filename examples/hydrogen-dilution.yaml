# Hydrogen lowers the acetylene yield of methane in a cool cracker and raises it in a hot one.
name: hydrogen-dilution
model: pyrolysis
parameters:
  feed: lean
  residence_time: 4 ms
grid:
  feed.H2: [0, 0.5, 1, 2]
  inlet_temperature: {linspace: [1500 K, 2300 K, 81]}
