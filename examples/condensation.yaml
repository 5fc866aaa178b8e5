# Isotherms of CO2 at 260 K in slit pores. `jumps` lists where it turns from gas to liquid.
name: condensation
model: slit
parameters:
  temperature: 260 K
  composition: CO2
grid:
  width: [0.8 nm, 1 nm, 1.5 nm, 3 nm]
  pressure: {logspace: [1 kPa, 3 MPa, 300]}     # the bulk condenses at 2.4 MPa
