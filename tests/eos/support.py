"""Shorthands, and the equations written a second time as plain Z(T, density) for a pure gas."""

import numpy as np

import thermosweep as ts
from thermosweep_core.fluids.constants import CRITICAL_POINTS

R = 8.314462618
CUBICS = ["vdw", "rk", "srk", "pr", "srk-peneloux", "pr-peneloux"]
MIXING = [*CUBICS, "lee-kesler", "soave-bwr", "bwr-starling"]
CHAINS = ["sphct", "msphct", "prg"]
ALL = ["ideal", *MIXING, *CHAINS, "saft-vr-mie", "reference"]
TERNARY = {"CH4": 0.5, "N2": 0.2, "CO2": 0.3}
KIJ = {"CH4-CO2": 0.1, "N2-CO2": -0.05, "CH4-N2": 0.03}


def eos(grid=None, cases=None, **parameters):
    study = ts.Study(model="eos", parameters=parameters, grid=grid, cases=cases)
    return ts.evaluate(study).to_pandas()


def one(**parameters):
    return eos(**parameters).iloc[0]


def soave_bwr_z(gas, temperature, density):
    tc, pc, w = CRITICAL_POINTS[gas]
    tr, x, f = temperature / tc, density * R * tc / pc, 0.77
    t, zc = 1 / tr - 1, 0.2908 - 0.099 * w + 0.04 * w**2
    e = (2 - 5 * zc) * np.exp(f) / (1 + f + 3 * f**2 - 2 * f**3)
    d = (1 - 2 * zc - e * (1 + f - 2 * f**2) * np.exp(-f)) / 3
    b = zc - 1 - d - e * (1 + f) * np.exp(-f)
    second = b * zc + 0.422 * (1 - tr**-1.6) + 0.234 * w * (1 - tr**-3)
    fifth = d * zc**4 * (1 + (0.4912 + 0.6478 * w) * t + (0.3 + 0.3619 * w) * t**2)
    third = e * zc**2 + (0.0841 + 0.1318 * w + 0.0018 * w**2) * t
    third += (0.075 + 0.2408 * w - 0.014 * w**2) * t**2
    third += (-0.0065 + 0.1798 * w - 0.0078 * w**2) * t**3
    u = f * (zc * x) ** 2
    return 1 + second * x + fifth * x**4 + third * x**2 * (1 + u) * np.exp(-u)


def starling_co2_z(temperature, density):
    """In the units in which the constants are printed."""
    b0, a0, c0, d0, e0 = 0.394117, 6592.03, 2.95902e9, 4.09151e11, 1.02898e10
    b, a, d, alpha, c, gamma = 0.971443, 5632.85, 59929.7, 0.395525, 2.74668e9, 1.64916
    t, rho = 1.8 * temperature, density / 16018.46337396
    rt = 10.731577089 * t
    terms = (b0 * rt - a0 - c0 / t**2 + d0 / t**3 - e0 / t**4) * rho
    terms += (b * rt - a - d / t) * rho**2 + alpha * (a + d / t) * rho**5
    return 1 + (terms + c / t**2 * rho**2 * (1 + gamma * rho**2) * np.exp(-gamma * rho**2)) / rt


def chain_co2_z(equation, temperature, density):
    t_star, v_star, c = {
        "sphct": (104.32, 14.486e-6, 1.9258),
        "msphct": (131.05, 15.858e-6, 1.6258),
        "prg": (111.31, 18.052e-6, 1.6565),
    }[equation]
    x, s, tau = density * v_star, temperature / t_star, 0.74048
    if equation == "prg":
        v = 1 / x
        a = 1.4 * (1 + 0.092687 * s**0.5 + 0.18011 * s - 0.030748 * s**2 - 0.33149 / s)
        a *= np.exp(1 / s) - 1
        attraction = a * v / (v**2 - 2.6192 * v + 2) + 7.3708 * a / (v + 1)
        return 1 + c * (4 * tau / (v - 1.9 * tau) - attraction)
    h, eta = 1 / (2 * s), tau * x
    if equation == "msphct":
        h = 1.5381 * h**0.5 - 9.3104 * h + 22.1192 * h**1.5 - 15.8379 * h**2
    y = np.exp(h) - 1
    return 1 + c * ((4 * eta - 2 * eta**2) / (1 - eta) ** 3 - 36 * x * y / (1 + x * y))
