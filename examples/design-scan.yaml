# How the error of a fixed-volume CO2 isotherm depends on the void and the reference cell.
# Read sigma_analytic against reference_pressure_before: a small cell is precise, but must be
# filled to a higher pressure.
name: design-scan
model: volumetric
parameters:
  method: fixed-volume
  gas: CO2
  temperature: 318.15 K
  adsorbent: fruitland-coal
  sample_mass: 65 g
  cell_pressures: [2 MPa, 4 MPa, 6 MPa, 8 MPa, 9 MPa, 10 MPa, 12 MPa]
  sigma:
    temperature: 0.05 K
    pressure: 7 kPa
    void_volume: 0.1 cm3
    reference_volume: 0.02 cm3
    sample_mass: 0.01 g
  replicates: 0
grid:
  void_volume: [20 cm3, 40 cm3, 80 cm3, 160 cm3]
  reference_volume: [50 cm3, 80 cm3, 125 cm3, 200 cm3, 300 cm3, 500 cm3, 1000 cm3]
