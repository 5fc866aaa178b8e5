# One manifold record of methane on coal, reduced with eight equations of state.
# The record is synthetic, from the reference equation, so that curve is the true isotherm.
name: equation-effect
model: volumetric
parameters:
  method: manifold
  gas: CH4
  temperature: 313.15 K
  reference_temperature: 303.15 K
  sample_mass: 3 g
  reference_volume: 27 cm3
  upper_stem_volume: 7 cm3
  helium_record:
    - {reference_pressure_before: 1000.000 kPa, cell_pressure: 617.329 kPa}
    - {reference_pressure_before: 1000.000 kPa, cell_pressure: 623.147 kPa}
  record:
    - {reference_pressure_before: 1649.730 kPa, cell_pressure: 1000.000 kPa}
    - {reference_pressure_before: 2622.851 kPa, cell_pressure: 2000.000 kPa}
    - {reference_pressure_before: 3608.405 kPa, cell_pressure: 3000.000 kPa}
    - {reference_pressure_before: 4599.771 kPa, cell_pressure: 4000.000 kPa}
    - {reference_pressure_before: 5594.296 kPa, cell_pressure: 5000.000 kPa}
    - {reference_pressure_before: 6590.773 kPa, cell_pressure: 6000.000 kPa}
    - {reference_pressure_before: 7588.607 kPa, cell_pressure: 7000.000 kPa}
    - {reference_pressure_before: 8587.489 kPa, cell_pressure: 8000.000 kPa}
    - {reference_pressure_before: 9587.251 kPa, cell_pressure: 9000.000 kPa}
    - {reference_pressure_before: 10587.788 kPa, cell_pressure: 10000.000 kPa}
  sigma: {temperature: 0.01 K, pressure: 100 Pa, reference_volume: 0.01 cm3, sample_mass: 1 mg}
  replicates: 0
grid:
  equation: [ideal, srk, pr, srk-peneloux, pr-peneloux, lee-kesler, soave-bwr, reference]
