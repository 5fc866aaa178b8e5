# Rich gas cracked with methane reflux. The summary names the best feasible acetylene yield.
name: reflux-scan
model: pyrolysis
parameters:
  feed: rich
grid:
  residence_time: [0.5 ms, 1 ms, 2 ms, 4 ms, 8 ms, 20 ms]
  inlet_temperature: {linspace: [1600 K, 2300 K, 8]}
  reflux_ratio: {linspace: [0, 10, 201]}
