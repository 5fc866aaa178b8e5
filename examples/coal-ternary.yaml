# Methane, nitrogen and carbon dioxide on wet Fruitland coal, by IAST over the whole triangle.
name: coal-ternary
model: iast
parameters:
  adsorbent: fruitland-coal
grid:
  pressure: [1 MPa, 3 MPa, 6 MPa]
  composition: {simplex: [CH4, N2, CO2], divisions: 40}
