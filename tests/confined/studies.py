"""Short ways to evaluate a model, and the thesis's tables."""

from pathlib import Path

import numpy as np
import pandas as pd

import thermosweep as ts

SOLIDS = {
    "activated-carbon": (4.257e-4, 2.0, {"CH4": 7492, "N2": 5569, "CO2": 7342}),
    "zeolite-13x": (1.556e-4, 3.0, {"C2H6": 12934, "iC4H10": 19556, "C2H4": 18454, "CO2": 17952}),
}


def table(model, grid=None, cases=None, **parameters):
    swept = {key: value for key, value in {"grid": grid, "cases": cases}.items() if value}
    return ts.evaluate(ts.Study(model=model, parameters=parameters, **swept)).to_pandas()


def row(model, **parameters):
    only = table(model, **parameters).iloc[0]
    assert only.status == "ok", only.message
    return only


def per_gas(rows, prefix, gases):
    return np.array(rows[[f"{prefix}_{gas}" for gas in gases]], dtype=float)


def random_states(rng, gases, count):
    """250-400 K and up to 20 MPa, with traces down to 1e-12 and absent gases."""
    shape = (count, len(gases))
    y = rng.dirichlet(np.full(len(gases), 0.7), count)
    y = np.where(rng.random(shape) < 0.2, 10 ** rng.uniform(-12, -1, shape), y)
    y[:, 1:] *= rng.random(shape)[:, 1:] > 0.1
    y /= y.sum(axis=1, keepdims=True)
    spread_out = 10 ** rng.uniform(2, np.log10(2e7), count)
    pressure = np.where(rng.random(count) < 0.6, spread_out, rng.uniform(0, 2e7, count))
    return [
        {"temperature": t, "pressure": p, "composition": dict(zip(gases, fractions, strict=True))}
        for t, p, fractions in zip(
            rng.uniform(250, 400, count).tolist(), pressure.tolist(), y.tolist(), strict=True
        )
    ]


def thesis_table(name):
    return pd.read_csv(next((Path(__file__).parents[1] / "data/alyazidi2020").glob(f"{name}_*")))


def assert_rows_ignore_their_company(model, cases, **parameters):
    together = table(model, cases=cases, **parameters)
    outputs = [name for name in together if name != "point"]
    shuffled = table(model, cases=cases[::-1], **parameters)[::-1].reset_index(drop=True)
    pd.testing.assert_frame_equal(together[outputs], shuffled[outputs], check_exact=True)
    for k in (0, len(cases) // 2):
        alone = table(model, cases=[cases[k]], **parameters)
        pd.testing.assert_frame_equal(
            together.loc[[k], outputs].reset_index(drop=True),
            alone[outputs],
            check_exact=True,
            check_dtype=False,
        )
