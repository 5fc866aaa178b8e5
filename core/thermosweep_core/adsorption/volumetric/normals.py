"""Standard normal numbers, a whole row of replicates at a time, in loops that vectorise.

SplitMix64 (Steele, Lea and Flood, 2014) gives the word at any place of a stream directly, and
Box and Muller's transform turns a word into two numbers. Single precision is ample for a draw and
doubles the lanes. The logarithm and the sine are series, as a library call would stop the vectors.
"""

import math

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.compiled import kernel

LANES = 256
"""Replicates in one pass: enough to pay for starting a loop, few enough to stay in the cache."""
LARGEST_DRAW = 6.7
"""The radius comes from 31 bits, so no draw exceeds sqrt(64 ln 2) = 6.66."""

_f32, _i32, _u64 = np.float32, np.int32, np.uint64
_GOLDEN = _u64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = _u64(0xBF58476D1CE4E5B9), _u64(0x94D049BB133111EB)
_SQRT_HALF_BITS, _MANTISSA_BITS = 0x3F3504F3, 23
_LN2 = _f32(math.log(2))
# Highest power first, in the square of the argument.
_TWICE_ATANH = tuple(_f32(2 / k) for k in range(9, 0, -2))
_SINE = tuple(_f32((-1) ** (k // 2) / math.factorial(k)) for k in range(7, 0, -2))
_COSINE = tuple(_f32((-1) ** (k // 2) / math.factorial(k)) for k in range(8, -1, -2))


def stream(seed: int, point: int, block: int) -> np.uint64:
    """The key of the random numbers of one block of replicates."""
    return np.random.SeedSequence(seed, spawn_key=(point, block)).generate_state(1, np.uint64)[0]


@kernel(inline="always")
def _series(coefficients: tuple[np.float32, ...], x: np.float32) -> np.float32:
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = total * x + coefficients[k]
    return total


@kernel(inline="always")
def _log(x: np.float32) -> np.float32:
    bits = _f32(x).view(_i32)
    twos = _i32(_i32(bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS)
    near_one = _i32(bits - (twos << _MANTISSA_BITS)).view(_f32)
    z = (near_one - _f32(1)) / (near_one + _f32(1))
    return _f32(twos) * _LN2 + z * _series(_TWICE_ATANH, z * z)


@kernel
def fill_normals(key: np.uint64, sweep: int, draws: Floats) -> None:
    """Fill `draws`, (an even number of rows, LANES), with pass number `sweep` of a stream."""
    pairs = len(draws) // 2
    words, singles = np.empty(LANES, dtype=np.uint64), np.empty(2 * LANES, dtype=np.float32)
    halves = words.view(_i32)
    # Short loops over one type each take half the time of one long loop.
    for pair in range(pairs):
        state = key + _u64((sweep * pairs + pair) * LANES) * _GOLDEN
        for lane in range(LANES):
            state += _GOLDEN
            word = (state ^ (state >> _u64(30))) * _MIX_1
            word = (word ^ (word >> _u64(27))) * _MIX_2
            words[lane] = word ^ (word >> _u64(31))
        for lane in range(LANES):
            uniform = (_f32(_i32(halves[lane] & 0x7FFFFFFF)) + _f32(0.5)) * _f32(2.0**-31)
            radius = np.sqrt(_f32(-2) * _log(uniform))
            singles[lane] = radius if halves[lane] < 0 else -radius  # the angle spans half a turn
        for lane in range(LANES):
            half_angle = _f32(halves[LANES + lane]) * _f32(math.pi * 2.0**-33)
            sine = half_angle * _series(_SINE, half_angle * half_angle)
            cosine = _series(_COSINE, half_angle * half_angle)
            singles[LANES + lane] = singles[lane] * (_f32(2) * sine * cosine)
            singles[lane] *= _f32(1) - _f32(2) * sine * sine
        both = draws.reshape(pairs, 2 * LANES)[pair]
        for lane in range(2 * LANES):
            both[lane] = singles[lane]


def normals(key: np.uint64, draws: int, sweeps: range) -> Floats:
    """The numbers that these passes use, as (draws, replicates)."""
    passes = np.empty((len(sweeps), draws + draws % 2, LANES))
    for sweep, numbers in zip(sweeps, passes, strict=True):
        fill_normals(key, sweep, numbers)
    return np.hstack(list(passes))[:draws]
