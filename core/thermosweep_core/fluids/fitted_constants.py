"""Constants of the equations that are fitted gas by gas, in SI. Nothing here needs numba.

They are those of Vellanki (1995), except the ones in `OUR_FITS`.
"""

Constants = dict[str, float]

_PSIA, _RANKINE, _LBMOL_PER_FT3 = 6894.757293168, 1 / 1.8, 16018.46337396
# Each of Starling's constants with its powers of pressure, temperature and molar volume.
_STARLING_UNITS = {
    "b0": (0, 0, 1),
    "a0": (1, 0, 2),
    "c0": (1, 2, 2),
    "d0": (1, 3, 2),
    "e0": (1, 4, 2),
    "b": (0, 0, 2),
    "a": (1, 0, 3),
    "d": (1, 1, 3),
    "alpha": (0, 0, 3),
    "c": (1, 2, 3),
    "gamma": (0, 0, 2),
}


def _starling(second: tuple[float, ...], higher: tuple[float, ...]) -> Constants:
    """From psia, degrees Rankine and lbmol/ft3."""
    return {
        name: value * _PSIA**pressure * _RANKINE**temperature / _LBMOL_PER_FT3**volume
        for (name, (pressure, temperature, volume)), value in zip(
            _STARLING_UNITS.items(), second + higher, strict=True
        )
    }


def _chain(t_star: float, cm3_per_mol: float, c: float) -> Constants:
    return {"t_star": t_star, "v_star": cm3_per_mol * 1e-6, "c": c}


PER_GAS: dict[str, dict[str, Constants]] = {
    "bwr-starling": {
        "CH4": _starling(
            (0.723251, 7520.29, 2.71092e8, 1.07737e10, 3.01122e10),
            (0.925404, 2574.89, 47489.1, 0.468828, 4.37222e8, 1.48640),
        ),
        "N2": _starling(
            (0.677022, 4185.05, 1.37936e8, 1.95183e10, 1.21648e12),
            (0.833470, 1404.59, 31189.4, 0.302696, 8.44317e7, 1.10011),
        ),
        "CO2": _starling(
            (0.394117, 6592.03, 2.95902e9, 4.09151e11, 1.02898e10),
            (0.971443, 5632.85, 59929.7, 0.395525, 2.74668e9, 1.64916),
        ),
    },
    "sphct": {
        "CH4": _chain(80.05, 18.889, 1.0298),
        "N2": _chain(55.109, 17.293, 0.9463),
        "CO2": _chain(104.32, 14.486, 1.9258),
    },
    "msphct": {
        "CH4": _chain(95.23, 18.858, 1.0003),
        "N2": _chain(61.103, 16.957, 1.1172),
        "CO2": _chain(131.05, 15.858, 1.6258),
    },
    "prg": {
        "CH4": _chain(81.287, 23.180, 1.0000),
        "N2": _chain(61.996, 20.324, 0.6553),
        "CO2": _chain(111.31, 18.052, 1.6565),
    },
}
UNIVERSAL: dict[str, Constants] = {
    "msphct": {"b1": 1.5381, "b2": -9.3104, "b3": 22.1192, "b4": -15.8379},
    "prg": {
        "a0": 1.4,
        "a1": 0.092687,
        "a2": 0.18011,
        "a3": -0.030748,
        "a4": -0.33149,
        "q1": 2.6192,
        "q2": 2.0,
        "q3": 7.3708,
        "q4": 1.0,
    },
}
# The thesis has no nitrogen parameters for the hard chains, and omits MSPHCT's b1 to b4. This
# project fitted them to the reference equations, at temperatures up to the limit below.
OUR_FITS = {"sphct": {"N2"}, "msphct": {"CH4", "N2", "CO2"}, "prg": {"N2"}}
OUR_FITS_MAX_TEMPERATURE = 500.0  # K

COOLPROP_NAMES = {
    "He": "Helium",
    "H2": "Hydrogen",
    "Ar": "Argon",
    "N2": "Nitrogen",
    "O2": "Oxygen",
    "CO": "CarbonMonoxide",
    "CO2": "CarbonDioxide",
    "H2O": "Water",
    "CH4": "Methane",
    "C2H4": "Ethylene",
    "C2H6": "Ethane",
    "C3H6": "Propylene",
    "C3H8": "Propane",
    "C4H10": "n-Butane",
    "iC4H10": "IsoButane",
    "C6H6": "Benzene",
    "CH3OH": "Methanol",
}
# Listed so that a study can be checked without the seconds that CoolProp takes to load.
COOLPROP_LACKS_PAIRS = {
    frozenset((gas, other))
    for gas, others in {
        "C2H4": "He H2 Ar O2 H2O C6H6 CH3OH",
        "C3H6": "He H2 Ar N2 O2 CO H2O C4H10 CH3OH",
        "C6H6": "He H2 N2 O2 H2O iC4H10",
        "CH3OH": "He H2 Ar N2 CO CO2 CH4 C2H6 C3H8 C4H10 iC4H10",
    }.items()
    for other in others.split()
}
