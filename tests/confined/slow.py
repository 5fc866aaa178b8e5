"""A slow solver of the layer equations that shares no algorithm with the product.

Each layer is the best of many descents with a line search, and integrals are refined by brute
force, straight through any jump. `eos` is one of the classes of tests.saft.kernels.
"""

import numpy as np
from scipy.optimize import brentq

from tests.saft.kernels import R, molecules

_FILLINGS = (1e-4, 0.4, 0.7)


def _grand_potential(eos, ln_rho, mu):
    rho = np.exp(ln_rho)
    return eos(rho)[0] + (rho * (ln_rho - 1 - mu)).sum(axis=1)


def _moved(eos, ln_rho, step):
    """After the step, thinned so that at most half the way to the ceiling is gone."""
    before, after = (np.exp(x) @ eos.covolume for x in (ln_rho, ln_rho + step))
    return ln_rho + step + np.log(np.minimum((1 + before) / 2 / after, 1))[:, None]


def _descend(eos, ln_rho, mu):
    active, identity = np.arange(len(mu)), np.eye(mu.shape[1])
    for _ in range(100):
        x, target = ln_rho[active], mu[active]
        rho = np.exp(x)
        _, gradient, hessian = eos(rho)
        root = np.sqrt(rho)
        lowest = np.linalg.eigvalsh(identity + hessian * root[:, :, None] * root[:, None, :])[:, 0]
        shift = 1 + np.where(lowest < 1e-8, 1e-3 - 1.5 * lowest, 0)
        jacobian = shift[:, None, None] * identity + hessian * rho[:, None, :]
        step = np.linalg.solve(jacobian, (target - x - gradient)[:, :, None])[:, :, 0]
        size = np.abs(step).max(axis=1)
        # A step is limited by the gases that matter; a trace may fall or rise much further.
        trace = np.maximum(x, x + step) < np.log(rho.sum(axis=1, keepdims=True)) - 20
        step /= np.maximum(1, np.abs(np.where(trace, 0, step)).max(axis=1, keepdims=True) / 3)
        limit = _grand_potential(eos, x, target) + 1e-11 * rho.sum(axis=1)
        worse = np.flatnonzero(size > 1e-5)
        for _ in range(12):
            if not len(worse):
                break
            omega = _grand_potential(eos, _moved(eos, x[worse], step[worse]), target[worse])
            worse = worse[~(omega <= limit[worse])]
            step[worse] /= 2
        ln_rho[active] = _moved(eos, x, step)
        active = active[size > 1e-7]
        if not len(active):
            break
    return ln_rho, active


def stable_fluid(eos, mu):
    """The partial densities of highest pressure, for rows of ln rho + mu_res/RT."""
    count, gases = mu.shape
    ideal = np.exp(mu - mu.max(axis=1, keepdims=True)) + 1e-200
    shapes = [ideal] + [np.tile(unit + 1e-3, (count, 1)) for unit in np.eye(gases)] * (gases > 1)
    starts = [
        np.log(shape * (filling / (shape @ eos.covolume))[:, None])
        for shape in shapes
        for filling in (_FILLINGS if shape is ideal else _FILLINGS[-1:])
    ]
    starts[0] = np.minimum(starts[0], mu)
    every_mu = np.tile(mu, (len(starts), 1))
    found, unfinished = _descend(eos, np.concatenate(starts), every_mu)
    best = _grand_potential(eos, found, every_mu).reshape(-1, count).argmin(axis=0)
    chosen = best * count + np.arange(count)
    assert not np.isin(chosen, unfinished).any(), "the reference solver did not converge"
    return np.exp(found[chosen])


def bulk(eos, pressure, fractions):
    """The partial densities of the root of least Gibbs energy, and their potentials."""
    fractions, ideal = np.asarray(fractions), pressure / (R * eos.temperature)

    def surplus(density):
        rho = np.outer(density, fractions)
        energy, gradient, _ = eos(rho)
        return (rho * (1 + gradient)).sum(axis=1) - energy - ideal

    top = 1 / (eos.covolume @ fractions)
    grid = np.concatenate([[min(ideal, 1e-3 * top) / 2], np.linspace(1e-3, 1, 300) * top])
    crossings = np.flatnonzero(np.diff(np.sign(surplus(grid))) > 0)
    roots = [brentq(lambda d: surplus(d)[0], *grid[k : k + 2], xtol=1e-300) for k in crossings]
    rho = np.outer(roots, fractions)
    mu = np.log(rho) + eos(rho)[1]
    best = (mu @ fractions).argmin()
    return rho[best], mu[best]


def splits(eos, pressure, fractions):
    rho, mu = bulk(eos, pressure, fractions)
    return not np.allclose(stable_fluid(eos, mu[None])[0], rho, rtol=1e-4, atol=0)


def integral(function, edges, tolerance):
    """Boole's rule, halving each interval on which Simpson's two estimates differ."""
    low, high, settled = edges[:-1], edges[1:], 0.0
    known = {}
    while len(low):
        places = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, 5)
        new = np.array(sorted(set(places.ravel()) - known.keys()))
        known.update(zip(new, function(new), strict=True))
        values = np.array([[known[x] for x in row] for row in places]) * (high - low)[:, None, None]
        parts = np.array([7, 32, 12, 32, 7]) @ values / 90
        doubt = np.abs(np.array([1, -4, 6, -4, 1]) @ values) / 12
        fine = (doubt <= tolerance * (settled + parts.sum(axis=0))).all(axis=1)
        settled = settled + parts[fine].sum(axis=0)
        middle = places[~fine, 2]
        low, high = np.concatenate([low[~fine], middle]), np.concatenate([middle, high[~fine]])
    return settled


def dra(eos, pressure, fractions, energies, exponent, tolerance=1e-7, deepest=28.0):
    """The mean partial densities in the pore volume, down to s^beta = `deepest`."""
    mu = bulk(eos, pressure, fractions)[1]
    strengths = np.asarray(energies) / (R * eos.temperature)

    def integrand(s):
        volume = exponent * s ** (exponent - 1) * np.exp(-(s**exponent))
        return stable_fluid(eos, mu + np.outer(s, strengths)) * volume[:, None]

    # The volume vanishes at s = 0, so a jump beside it would hide between evenly spaced nodes.
    edges = np.r_[0, 1e-3, 4e-3, 0.016, 0.06, np.linspace(0.25, deepest ** (1 / exponent), 8)]
    return integral(integrand, edges, tolerance)


def steele(gases, width, z, epsilon_sf=None):
    """E_i/k in K, with a row for each z, between graphite walls."""
    sigma = np.array([(3.345e-10 + molecule.sigma) / 2 for molecule in molecules(gases)])
    if epsilon_sf is None:
        epsilon_sf = np.sqrt([20.0 * molecule.epsilon for molecule in molecules(gases)])

    def wall(distance):
        x = sigma / distance
        behind = sigma**4 / (3 * 3.35e-10 * (distance + 0.61 * 3.35e-10) ** 3)
        return (
            2 * np.pi * 1.14e29 * 3.35e-10 * epsilon_sf * sigma**2 * (0.4 * x**10 - x**4 - behind)
        )

    z = np.reshape(z, (-1, 1))
    return -wall(z) - wall(width - z)


def slit_layers(eos, gases, mu, width, z, epsilon_sf=None):
    field = steele(gases, width, z, epsilon_sf) / eos.temperature
    return stable_fluid(eos, mu + np.maximum(field, -80))


def slit(eos, gases, pressure, fractions, width, epsilon_sf=None):
    """The mean partial densities in a slit."""
    mu = bulk(eos, pressure, fractions)[1]
    edges = np.geomspace(2e-10, width / 2, 40)
    half = integral(lambda z: slit_layers(eos, gases, mu, width, z, epsilon_sf), edges, 3e-7)
    return 2 * half / (width - 3.345e-10)
