# Error bars on a CO2 isotherm of coal, dosed from a fixed volume and from a pump at fixed pressure.
# This is case a of Mohammad et al. (2009): the pump does better from 800 psia up.
name: volume-or-pressure
model: volumetric
parameters:
  gas: CO2
  temperature: 318.15 K
  adsorbent: fruitland-coal
  sample_mass: 65 g
  void_volume: 78.6 cm3
  reference_volume: 500 cm3
  pump_pressure: 1000 psia
  pump_dead_volume: 50 cm3
  cell_pressures:
    [200 psia, 400 psia, 600 psia, 800 psia, 1000 psia,
     1200 psia, 1400 psia, 1600 psia, 1800 psia, 2000 psia]
  sigma:
    temperature: 0.1 delta_degF
    pressure: 1 psia
    void_volume: 0.236 cm3
    reference_volume: 0.02 cm3
    pump_reading: 0.01 cm3
    sample_mass: 0.01 g
  replicates: 1000000
grid:
  method: [fixed-volume, fixed-pressure]
