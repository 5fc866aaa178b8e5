# The selectivity of a carbon slit for CO2 over CH4 against its width and the pressure.
name: slit-selectivity
model: slit
parameters:
  temperature: 298 K
  composition: {CO2: 0.5, CH4: 0.5}
  wall: eos                      # not calibrated
grid:
  pressure: [0.01 MPa, 0.1 MPa, 0.5 MPa, 1 MPa, 2 MPa, 5 MPa]
  width: {logspace: [0.65 nm, 5 nm, 150]}
