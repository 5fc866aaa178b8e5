# The pressure in a tank of activated carbon as it is filled with methane, at three temperatures.
name: tank-filling
model: vessel
parameters:
  volume: 4 L                    # free: outside the carbon and its pores
  solids:
    - {mass: 5 kg, adsorbent: activated-carbon}
grid:
  temperature: [0 degC, 25 degC, 50 degC]
  amounts.CH4: {linspace: [0 mol, 50 mol, 101]}
