# A ternary gas on an adsorbent fitted to (synthetic) pure isotherms, with error bands from the fit.
# The fit is made by: thermosweep fit data/ch4.csv data/n2.csv data/co2.aif --model toth --out data/fit.yaml
name: fitted-ternary
model: iast
parameters:
  adsorbent: data/fit.yaml
  composition: {CH4: 0.5, N2: 0.3, CO2: 0.2}
grid:
  pressure: {linspace: [0.5 bar, 10 bar, 20]}
sample:
  count: 200
  of: {adsorbent: data/fit.yaml}
