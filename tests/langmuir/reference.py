"""Slow solutions of IAST that share no code with the product."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from tests.pyrolysis.support import published

PSIA = 6894.757293168
COAL = {
    line["gas"]: {"capacity": line["L_mmol_per_g"], "affinity": line["B_per_psia"] / PSIA}
    for line in published("langmuir", "vellanki1995")
}


def langmuir_iast(isotherms, partial_pressures):
    """The loadings, by bracketing the spreading pressure."""
    capacity, affinity = (np.array([i[key] for i in isotherms]) for key in ("capacity", "affinity"))

    def x(psi):
        return affinity * partial_pressures / np.expm1(psi / capacity)

    psi = brentq(lambda psi: x(psi).sum() - 1, 1e-12, 100, xtol=1e-300, rtol=1e-15)
    return x(psi) / (x(psi) / (capacity * -np.expm1(-psi / capacity))).sum()


def pure_loading(isotherm, pressure):
    total = 0.0
    for site in isotherm.get("sites", [isotherm]):
        bp, t = site["affinity"] * pressure, site.get("exponent", 1)
        covered = bp / (1 + bp**t) ** (1 / t) if isotherm["form"] == "toth" else 1 / (1 + bp**-t)
        total += site["capacity"] * covered
    return total


def spreading_by_quadrature(isotherm, pressure):
    def integrand(ln_ratio):
        return pure_loading(isotherm, pressure * np.exp(ln_ratio))

    span = max(np.log(pressure), 0) + 150
    breaks = np.linspace(-span, 0, 30)[1:-1]
    return quad(integrand, -span, 0, points=breaks, epsabs=0, epsrel=1e-12, limit=500)[0]
