"""Mohammad's case a, and reductions written a second time, straight on CoolProp."""

import numpy as np

import thermosweep as ts

PSIA, CM3 = 6894.757293168, 1e-6
PRESSURES = [200 * step * PSIA for step in range(1, 11)]
SIGMA = {
    "temperature": 1 / 18,
    "pressure": PSIA,
    "void_volume": 0.003 * 78.6 * CM3,
    "reference_volume": 0.02 * CM3,
    "pump_reading": 0.01 * CM3,
    "sample_mass": 1e-5,
}
RIG = {
    "gas": "CO2",
    "temperature": 318.15,
    "sample_mass": 0.065,
    "void_volume": 78.6 * CM3,
    "reference_volume": 500 * CM3,
    "pump_dead_volume": 50 * CM3,
    "sigma": SIGMA,
    "replicates": 0,
}
CASE_A = RIG | {"adsorbent": "fruitland-coal", "cell_pressures": PRESSURES}
MANIFOLD = {
    "method": "manifold",
    "gas": "CH4",
    "temperature": 313.15,
    "reference_temperature": 303.15,
    "sample_mass": 0.003,
    "reference_volume": 27 * CM3,
    "upper_stem_volume": 7 * CM3,
    "lower_stem_volume": 3.5 * CM3,
    "void_volume": 6 * CM3,
    "replicates": 0,
}
# Vellanki (1995): mol/kg, 1/Pa and mol/m3.
COAL = {
    "CO2": (1.481, 0.004838 / PSIA, 1180 / 44.0098e-3),
    "CH4": (1.084, 0.001989 / PSIA, 421 / 16.0428e-3),
}


def study(parameters, grid=None, seed=0, **changes):
    given = {name: value for name, value in (parameters | changes).items() if value is not None}
    return ts.Study(model="volumetric", parameters=given, grid=grid, seed=seed)


def run(parameters, grid=None, seed=0, **changes):
    return ts.evaluate(study(parameters, grid, seed, **changes)).to_pandas()


def density(gas, temperature, pressure):
    from CoolProp.CoolProp import PropsSI

    temperature, pressure = np.broadcast_arrays(temperature, pressure)
    return PropsSI("Dmolar", "T", temperature.ravel(), "P", pressure.ravel(), gas).reshape(
        pressure.shape
    )


def pressure(gas, temperature, molar_density):
    from CoolProp.CoolProp import PropsSI

    return PropsSI("P", "T", temperature, "Dmolar", molar_density, gas)


def isotherm(gas, temperature, pressures):
    """Absolute and excess loadings."""
    capacity, affinity, adsorbed = COAL[gas]
    absolute = capacity / (1 + 1 / (affinity * np.array(pressures)))
    return absolute, absolute * (1 - density(gas, temperature, pressures) / adsorbed)


def record_of(design):
    """The rows of a design, as the record that its experiment would leave."""
    record = [{"cell_pressure": value} for value in design.pressure]
    gases = [name[2:] for name in design if name.startswith("y_")]
    for step, row in zip(record, design.to_dict("records"), strict=True):
        if "pump_reading" in row:
            step |= {"pump_reading": row["pump_reading"], "pump_pressure": 1000 * PSIA}
            if row["step"] == design.step[design.pump_load == row["pump_load"]].min():
                step["pump_start_reading"] = 0.0
        else:
            step["reference_pressure_before"] = row["reference_pressure_before"]
            step["reference_pressure_after"] = row["pressure"]
        if gases:
            step["composition"] = {gas: row[f"y_{gas}"] for gas in gases}
    return record


def manifold_records():
    """Methane from 1 to 10 MPa in the apparatus of MANIFOLD, and two helium runs from 1 MPa."""
    from scipy import optimize

    def held(gas, at, lower, cell):
        zones = ((7, 303.15), (3.5, lower), (6, cell))
        return sum(cm3 * CM3 * density(gas, temperature, at) for cm3, temperature in zones)

    def helium(lower, cell):
        def imbalance(at):
            dose = 27 * CM3 * (density("He", 303.15, 1e6) - density("He", 303.15, at))
            return dose - held("He", at, lower, cell)

        return row(1e6, optimize.brentq(imbalance, 1e5, 1e6, xtol=1e-9))

    def row(before, after):
        names = ("reference_pressure_before", "reference_pressure_after", "cell_pressure")
        return dict(zip(names, (before, after, after), strict=True))

    pressures = np.arange(1, 11) * 1e6
    amounts = held("CH4", pressures, 308.15, 313.15) + 0.003 * isotherm("CH4", 313.15, pressures)[1]
    filled = density("CH4", 303.15, pressures) + np.diff(amounts, prepend=0) / (27 * CM3)
    record = list(map(row, pressure("CH4", 303.15, filled), pressures))
    return record, [helium(298.15, 298.15), helium(308.15, 313.15)]
