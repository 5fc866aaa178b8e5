"""Columns and values in the words and units that a figure uses."""

import math
import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from thermosweep_core.study.layout import ColumnLayout

_MULTIPLES = {  # smallest first
    "Pa": {"Pa": 1, "kPa": 1e3, "MPa": 1e6},
    "1/Pa": {"1/MPa": 1e-6, "1/kPa": 1e-3, "1/Pa": 1},
    "m": {"nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "m": 1},
    "s": {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1},
    "kg": {"mg": 1e-6, "g": 1e-3, "kg": 1},
    "m3": {"cm3": 1e-6, "m3": 1},
    "m3/kg": {"cm3/g": 1e-3},
    "m3/mol": {"cm3/mol": 1e-6, "L/mol": 1e-3, "m3/mol": 1},
    "mol/m3": {"mol/m3": 1, "mol/L": 1e3},
    "J/mol": {"J/mol": 1, "kJ/mol": 1e3},
}
_PHRASES = {
    r"(absolute|excess)": r"\1 loading",
    r"(absolute|excess)_total": r"total \1 loading",
    r"(?:bin_)?(absolute|excess)_([A-Z]\w*)": r"\1 loading of \2",
    r"(?:composition|y)_(\w+)": r"mole fraction of \1",
    r"x_([A-Z]\w*)": r"adsorbed fraction of \1",
    r"selectivity_([^_]+)_([^_]+)": r"selectivity, \1 over \2",
    r"(yield|mean_density)_([A-Z]\w*)": r"\1 of \2",
    r"mean_density_total": "mean density",
    r"z": "compressibility factor",
    r"(z|density)_deviation": r"relative deviation of \1",
    r"ln_phi_(\w+)": r"ln φ of \1",
    r"sigma_analytic": "standard deviation, first order",
    r"sigma_monte_carlo": "standard deviation, Monte Carlo",
    r"profile_z": "distance from the wall",
    r"profile_density_(\w+)": r"local density of \1",
    r"profile_(\w+)": r"\1",
    r"amounts_(\w+)": r"amount of \1",
    r"feed_([A-Z]\w*)": r"\1 in the feed",
    r"pores_median": "median pore width",
    r"pores_spread": "spread of widths",
    r"bin_width": "pore width",
    r"bin_share": "share of the loading",
    r"gap_count": "miscibility gaps",
    r"azeotrope_count": "azeotropes",
}
_QUANTITIES = {"mol/kg": "loading", "mol": "amount", "K": "temperature", "Pa": "pressure"}
_FORMULA = re.compile(r"\b(?:[A-Z][a-z]?\d*)+\b")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_POWERS = str.maketrans("23469", "²³⁴⁶⁹")
_TYPED_DIGITS = 6


class Scale(NamedTuple):
    """A unit in which some values read well, and its size in SI."""

    symbol: str
    size: float

    @classmethod
    def of(cls, unit: str, values: Any) -> "Scale":
        multiples = _MULTIPLES.get(unit, {unit: 1})
        symbol = next(iter(multiples))
        if len(multiples) > 1:
            largest = np.abs(values[np.isfinite(values)]).max(initial=0)
            fitting = [name for name, size in multiples.items() if largest >= size]
            symbol = fitting[-1] if fitting else symbol if largest else unit
        powers = re.sub(r"(?<=[A-Za-z])\d", lambda digit: digit[0].translate(_POWERS), symbol)
        return cls(powers, multiples[symbol])

    def label(self, words: str) -> str:
        return f"{capitalised(words)} [{self.symbol or '–'}]"

    def text(self, value: float, digits: int = 4) -> str:
        """A value that was typed, such as 298.15, is not rounded."""
        if np.isnan(value):
            return "none"
        value /= self.size
        if math.isclose(value, float(f"{value:.{_TYPED_DIGITS}g}"), rel_tol=1e-12):
            digits = max(digits, _TYPED_DIGITS)
        return f"{value:.{digits}g} {self.symbol}".strip()


def digits_to_tell_apart(values: Any) -> int:
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2:
        return 4
    sizes = np.maximum(abs(distinct[1:]), abs(distinct[:-1]))
    return int(np.clip(np.log10((sizes / np.diff(distinct)).max()) + 2, 4, 12))


def words_for(name: str) -> str:
    for pattern, phrase in _PHRASES.items():
        if match := re.fullmatch(pattern, name):
            name = match.expand(phrase)
            break
    return _FORMULA.sub(lambda formula: formula[0].translate(_SUBSCRIPTS), name.replace("_", " "))


def shared_words(columns: Sequence[ColumnLayout]) -> str:
    """For an axis that several columns of one unit share."""
    phrases = [words_for(column.name).removeprefix("total ").split() for column in columns]
    if len(phrases) == 1:
        return words_for(columns[0].name)
    agreed = takewhile(lambda words: len(set(words)) == 1, zip(*phrases, strict=False))
    common = " ".join(words[0] for words in agreed).removesuffix(" of").rstrip(",")
    return common or _QUANTITIES.get(columns[0].unit, "value")


def own_words(name: str, shared: str) -> str:
    """For the key of an axis that already says the rest: "CH₄" under "absolute loading"."""
    words = words_for(name)
    return words.replace(shared, "").strip(" ,").removeprefix("of ") or words


def capitalised(words: str) -> str:
    """Symbols such as a12 and ln stay as they are."""
    first = words.partition(" ")[0].rstrip(",")
    return words[:1].upper() + words[1:] if first.isalpha() and len(first) > 2 else words


def shortened(text: str, width: int) -> str:
    """The end is kept, since long labels often differ only there."""
    return text if len(text) <= width else f"{text[: width - 11]}…{text[-10:]}"


def literal(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")
