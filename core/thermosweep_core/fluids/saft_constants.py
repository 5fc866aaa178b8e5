"""The molecules that SAFT-VR Mie knows by name. Nothing here needs numba."""

from typing import NamedTuple

AVOGADRO = 6.02214076e23  # 1/mol


class Molecule(NamedTuple):
    """A chain of Mie segments, with bonding sites if it associates."""

    segments: float
    sigma: float  # m
    epsilon: float  # over Boltzmann's constant, K
    lambda_r: float
    lambda_a: float = 6.0
    donors: float = 0.0
    acceptors: float = 0.0
    bond_energy: float = 0.0  # over Boltzmann's constant, K
    bond_range: float = 0.0  # in units of sigma


MOLECULES = {
    # AlYazidi (2020), Table 4.1
    "CH4": Molecule(1.0, 3.7412e-10, 153.36, 12.650),
    "N2": Molecule(1.4214, 3.1760e-10, 72.438, 9.8749),
    "CO2": Molecule(1.6936, 3.0465e-10, 235.73, 18.067),
    "C2H6": Molecule(1.7230, 3.4763e-10, 164.27, 10.121),
    "C2H4": Molecule(1.7972, 3.2991e-10, 142.64, 9.6463),
    "iC4H10": Molecule(1.7186, 4.2177e-10, 281.12, 14.612),
    # Lafitte et al. (2013), as tabulated by the feos project
    "CO2_L13": Molecule(1.5, 3.1916e-10, 231.88, 27.557, 5.1646),
    "C2H6_L13": Molecule(1.4373, 3.7257e-10, 206.12, 12.400),
    "CH3OH": Molecule(1.5283, 3.3063e-10, 167.72, 8.6556, 6.0, 1.0, 1.0, 2904.7, 0.41314),
}
