# Methanol's saturation curve by Redlich-Kwong, untuned and under each tuning.
name: methanol-tuning
model: saturation
parameters:
  fluid: methanol
  equation: rk
grid:
  tuning: [none, pressure, pressure-volume, pressure-heat]
  temperature: {linspace: [300 K, 500 K, 51]}
