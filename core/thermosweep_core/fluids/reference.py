"""The reference Helmholtz equations, through CoolProp (Bell et al., 2014).

Each point uses the equation of the gases that are present in it, so a pure gas written with zero
fractions of others has the pure gas's own equation.
"""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import CoolProp
import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.fitted_constants import COOLPROP_LACKS_PAIRS, COOLPROP_NAMES
from thermosweep_core.fluids.outcome import NOT_CONVERGED, OK, OUT_OF_RANGE, UNSTABLE
from thermosweep_core.fluids.state import EXTRAPOLATED, Bulk

_VACUUM = 1e-20  # mol/m3; CoolProp's solver gives up on far thinner gases, which are ideal
_held = threading.local()  # a CoolProp state is slow to build, and serves one thread


class _Splits(Exception):
    """No single stable phase has this density."""


def at_pressure(
    gases: Sequence[str],
    temperature: Floats,
    pressure: Floats,
    fractions: Floats,
    gas_root: bool,
    fugacities: bool = True,
) -> Bulk:
    bulk = Bulk.empty(temperature, len(gases))
    bulk.pressure[:], bulk.density[:] = pressure, pressure / (GAS_CONSTANT * temperature)
    flash = _gas_flash if gas_root else _stable_flash
    _fill(bulk, gases, fractions, flash, fugacities)
    return bulk


def at_density(
    gases: Sequence[str],
    temperature: Floats,
    density: Floats,
    fractions: Floats,
    fugacities: bool = True,
) -> Bulk:
    bulk = Bulk.empty(temperature, len(gases))
    bulk.pressure[:], bulk.density[:] = density * GAS_CONSTANT * temperature, density
    _fill(bulk, gases, fractions, _density_flash, fugacities)
    return bulk


def _fill(
    bulk: Bulk,
    gases: Sequence[str],
    fractions: Floats,
    flash: Callable[[Any, float, float], None],
    fugacities: bool,
) -> None:
    """Replace the ideal gas in `bulk` by the real one."""
    given, found, read = bulk.pressure, bulk.density, CoolProp.AbstractState.rhomolar
    if flash is _density_flash:
        given, found, read = bulk.density, bulk.pressure, CoolProp.AbstractState.p
    thin = bulk.density < _VACUUM
    bulk.ln_phi[thin] = 0.0
    present = (fractions > 0) @ (1 << np.arange(len(gases)))
    for bits in np.unique(present).tolist():
        columns = [i for i in range(len(gases)) if bits >> i & 1]
        state = _state(tuple(gases[i] for i in columns))
        points = np.flatnonzero((present == bits) & ~thin)
        temperatures, ys = bulk.temperature[points], fractions[points][:, columns]
        inputs = (points.tolist(), temperatures.tolist(), given[points].tolist(), ys.tolist())
        mixture = len(columns) > 1
        for point, temperature, value, y in zip(*inputs, strict=True):
            if mixture:
                state.set_mole_fractions(y)
            if outcome := _outcome(flash, state, temperature, value, mixture):
                bulk.outcome[point] = outcome
                continue
            found[point] = read(state)
            if fugacities:
                bulk.ln_phi[point] = _ln_phi(state, gases, columns, y)
        if not mixture:
            outside = (temperatures < state.Tmin()) | (temperatures > state.Tmax())
            bulk.caveats[points[outside | (bulk.pressure[points] > state.pmax())]] = EXTRAPOLATED
    bulk.outcome[(bulk.outcome == OK) & ~(found >= 0)] = OUT_OF_RANGE


def _state(gases: tuple[str, ...], purpose: str = "flash") -> Any:
    states = vars(_held).setdefault(purpose, {})
    if gases not in states:
        states[gases] = CoolProp.AbstractState("HEOS", "&".join(COOLPROP_NAMES[g] for g in gases))
    return states[gases]


def _outcome(flash: Any, state: Any, temperature: float, value: float, mixture: bool) -> int:
    try:
        flash(state, temperature, value)
    except _Splits:
        return UNSTABLE
    except (ValueError, RuntimeError):
        return NOT_CONVERGED if mixture else OUT_OF_RANGE
    return UNSTABLE if state.phase() == CoolProp.iphase_twophase else OK


def _imposed(state: Any, phase: Any, inputs: Any, value: float, temperature: float) -> None:
    state.specify_phase(phase)
    try:
        state.update(inputs, value, temperature)
    finally:
        state.unspecify_phase()


def _stable_flash(state: Any, temperature: float, pressure: float) -> None:
    try:
        state.update(CoolProp.PT_INPUTS, pressure, temperature)
    except ValueError:
        # It declines a pure gas below the triple point, or within 1e-6 of saturation.
        if len(state.fluid_names()) > 1:
            raise
        if temperature < state.Tmin():
            if pressure > _vapour_pressure(state, temperature):
                raise
            phase = CoolProp.iphase_gas
        else:
            saturation = _vapour_pressure(state, temperature)
            if abs(pressure / saturation - 1) > 1e-5:
                raise
            phase = CoolProp.iphase_gas if pressure < saturation else CoolProp.iphase_liquid
        _imposed(state, phase, CoolProp.PT_INPUTS, pressure, temperature)


def _vapour_pressure(state: Any, temperature: float) -> float:
    """Below the triple point, of the supercooled liquid by the Clausius-Clapeyron equation."""
    lowest = max(temperature, state.Tmin())
    state.update(CoolProp.QT_INPUTS, 1.0, lowest)
    if temperature == lowest:
        return state.p()
    slope = state.first_saturation_deriv(CoolProp.iP, CoolProp.iT) * lowest / state.p()
    return state.p() * math.exp(slope * (1 - lowest / temperature))


def _gas_flash(state: Any, temperature: float, pressure: float) -> None:
    """Follows the gas branch up from the ideal gas, and takes the stable state if that ends."""
    density, last_slope = pressure / (GAS_CONSTANT * temperature), math.inf
    density /= 100  # well onto the branch, whose slope then only falls
    for _ in range(100):
        _imposed(state, CoolProp.iphase_gas, CoolProp.DmolarT_INPUTS, density, temperature)
        slope = state.first_partial_deriv(CoolProp.iP, CoolProp.iDmolar, CoolProp.iT)
        step = (pressure - state.p()) / slope
        if not 0 < slope <= last_slope * (1 + 1e-9) or density > state.rhomolar_reducing():
            break
        if abs(step) < 1e-13 * density:
            return
        density, last_slope = density + step, slope
    _stable_flash(state, temperature, pressure)


def _density_flash(state: Any, temperature: float, density: float) -> None:
    if len(state.fluid_names()) == 1 and temperature >= state.Tmin():
        state.update(CoolProp.DmolarT_INPUTS, density, temperature)
        return
    _imposed(state, CoolProp.iphase_gas, CoolProp.DmolarT_INPUTS, density, temperature)
    if (pressure := state.p()) > 0:
        _stable_flash(state, temperature, pressure)
    if pressure <= 0 or abs(state.rhomolar() / density - 1) > 1e-6:
        raise _Splits


def _ln_phi(state: Any, gases: Sequence[str], present: list[int], y: list[float]) -> list[float]:
    return [
        _log(state.fugacity_coefficient(present.index(i)))
        if i in present
        else _infinite_dilution(state, tuple(gases[j] for j in present), y, gas)
        for i, gas in enumerate(gases)
    ]


def _infinite_dilution(solvent: Any, gases: tuple[str, ...], y: list[float], absent: str) -> float:
    if any(frozenset((gas, absent)) in COOLPROP_LACKS_PAIRS for gas in gases):
        return math.nan
    state = _state((*gases, absent), "dilution")
    state.set_mole_fractions([*y, 0.0])
    _imposed(state, CoolProp.iphase_gas, CoolProp.DmolarT_INPUTS, solvent.rhomolar(), solvent.T())
    return _log(state.fugacity_coefficient(len(gases)))


def _log(coefficient: float) -> float:
    return math.log(coefficient) if 0 < coefficient < math.inf else math.nan
