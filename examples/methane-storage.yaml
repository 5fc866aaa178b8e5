# Methane stored at 3.5 MPa against the median width and the spread of a carbon's pores.
name: methane-storage
model: pore-distribution
parameters:
  temperature: 298 K
  pressure: 3.5 MPa
  composition: CH4
  wall: eos                      # not calibrated: compare distributions, not carbons
  pores: {volume: 0.6 cm3/g}     # one lognormal mode
grid:
  pores.spread: [0.02, 0.05, 0.1, 0.2, 0.4]
  pores.median: {logspace: [0.5 nm, 4 nm, 120]}
