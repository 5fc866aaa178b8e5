import numpy as np

from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.lanes import WIDTH, exp, load, log, store


@kernel
def _apply(x, powers, logarithms):
    for first in range(0, len(x), WIDTH):
        store(powers, first, exp(load(x, first)))
        store(logarithms, first, log(load(x, first)))


def exp_and_log(x):
    results = np.empty((2, len(x)))
    _apply(np.array(x, dtype=float), *results)
    return results


def test_exp_and_log_are_good_to_the_last_places():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-700, 700, 4000), rng.normal(size=4000)])
    np.testing.assert_allclose(exp_and_log(x)[0], np.exp(x), rtol=5e-16)
    np.testing.assert_allclose(exp_and_log(np.exp(x))[1], np.log(np.exp(x)), rtol=5e-16)


def test_special_values():
    powers, logarithms = exp_and_log([0, 1, -1, np.nan, np.inf, -np.inf, -800, 800])
    np.testing.assert_array_equal(powers[[0, 3, 5, 6]], [1, np.nan, 0, 0])
    assert (powers[[4, 7]] > 1e307).all()
    np.testing.assert_array_equal(logarithms[:7], [np.nan, 0, *[np.nan] * 5])
