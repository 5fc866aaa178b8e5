# Micropore filling at three characteristic energies, with the model of this folder
model: dubinin
parameters:
  temperature: 273.15 K
  capacity: 10 mmol/g
grid:
  energy: [5 kJ/mol, 10 kJ/mol, 20 kJ/mol]
  relative_pressure: {logspace: [1e-5, 1, 51]}
