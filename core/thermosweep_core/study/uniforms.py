"""Uniform draws in (0, 1), each computed from the seed and its replicate's number alone."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from thermosweep_core.arrays import Floats, Ints

MAX_SOBOL = 2**30
_Words = NDArray[np.uint64]
_FEISTEL_ROUNDS = 6


def _mixed(key: _Words, counter: _Words) -> _Words:
    """The counter-th output of SplitMix64 (Steele, Lea and Flood 2014) started from `key`."""
    word = key + (counter + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


def _keys(seed: int, dimension: int, count: int) -> _Words:
    sequence = np.random.SeedSequence(seed, spawn_key=(dimension,))
    return sequence.generate_state(count, np.uint64).astype(np.uint64)


def _random(replicates: Ints, count: int, dimensions: int, seed: int) -> Floats:
    words = [_mixed(_keys(seed, d, 1), replicates.astype(np.uint64)) for d in range(dimensions)]
    return ((np.array(words) >> np.uint64(12)) + 0.5) / 2**52


def _shuffled(replicates: Ints, count: int, keys: _Words) -> _Words:
    """A permutation of range(count): a Feistel cipher, repeated until it lands in the range."""
    half = np.uint64(max((count - 1).bit_length() + 1, 4) // 2)
    mask = (np.uint64(1) << half) - np.uint64(1)
    places = replicates.astype(np.uint64)
    pending = np.arange(len(places))
    while len(pending):
        left, right = places[pending] >> half, places[pending] & mask
        for key in keys.reshape(-1, 1):
            left, right = right, left ^ (_mixed(key, right) & mask)
        places[pending] = (left << half) | right
        pending = pending[places[pending] >= count]
    return places


def _latin_hypercube(replicates: Ints, count: int, dimensions: int, seed: int) -> Floats:
    keys = (_keys(seed, d, 1 + _FEISTEL_ROUNDS)[1:] for d in range(dimensions))
    strata = np.array([_shuffled(replicates, count, key) for key in keys])
    return np.minimum((strata + _random(replicates, count, dimensions, seed)) / count, 1 - 2**-53)


def _sobol(replicates: Ints, count: int, dimensions: int, seed: int) -> Floats:
    from scipy.stats import qmc

    wanted, which = np.unique(replicates, return_inverse=True)
    engine = qmc.Sobol(dimensions, rng=seed)
    blocks = []
    for run in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1024) + 1):
        if skipped := int(run[0]) - engine.num_generated:
            engine.fast_forward(skipped)
        with warnings.catch_warnings():  # that this piece of the sequence is no power of two
            warnings.simplefilter("ignore", UserWarning)
            blocks.append(engine.random(int(run[-1] - run[0]) + 1)[run - run[0]])
    return np.ascontiguousarray(np.concatenate(blocks)[which].T) + 0.5 / MAX_SOBOL


# (replicates, count, dimensions, seed) -> one row per dimension, one column per replicate
METHODS: dict[str, Callable[[Ints, int, int, int], Floats]] = {
    "random": _random,
    "sobol": _sobol,
    "latin-hypercube": _latin_hypercube,
}
