# Wang's pilot plant, with and without a reaction between acetylene and steam.
# Per mol of natural gas the plant made 0.108 mol of acetylene, a yield of 0.176.
name: pilot-plant
model: pyrolysis
parameters:
  feed: pilot
  residence_time: 4 ms
grid:
  steam_reaction: [none, reforming, methanation]
  inlet_temperature: {linspace: [1600 K, 2200 K, 61]}
