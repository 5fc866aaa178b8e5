# Methane, nitrogen and carbon dioxide on activated carbon: every composition, up to 6 MPa.
name: ternary-carbon
model: dra
parameters:                      # the same for every point
  adsorbent: activated-carbon
  temperature: 298 K
grid:                            # every combination; the last axis varies fastest
  pressure: {logspace: [0.1 MPa, 6 MPa, 50]}
  composition: {simplex: [CH4, N2, CO2], divisions: 40}
