# Where each equation of state misses the compressibility factor of CO2, against the reference.
name: deviation-map
model: eos
parameters:
  composition: CO2
  deviation: true
grid:
  equation:
    [ideal, vdw, rk, srk, pr, srk-peneloux, pr-peneloux, lee-kesler, soave-bwr,
     bwr-starling, sphct, msphct, prg, saft-vr-mie]
  temperature: {linspace: [310 K, 400 K, 46]}
  pressure: {linspace: [0.25 MPa, 15 MPa, 60]}
