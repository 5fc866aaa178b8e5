"""The aggregate of a study, as JSON data."""

import math
from typing import Any

from thermosweep_core.results.tally import Moments, Tally, finite
from thermosweep_core.study.layout import MEASURED, Layout


def summarise(
    layout: Layout, tally: Tally, *, partial: bool, replicates: list[dict[str, Any]] | None = None
) -> dict[str, Any]:
    """`replicates` holds the first rows of the statistics of a sampled study."""
    return {
        **layout.model_dump(include={"id", "name", "model", "points", "headline"}),
        "partial": partial,
        "rows": tally.rows,
        "statuses": tally.statuses,
        "failures": tally.examples,
        "warnings": tally.warnings,
        "columns": {
            column.name: {"role": column.role, "unit": column.unit}
            | _statistics(tally.moments.get(column.name))
            for column in layout.with_role("input", "measured", "output")
        },
        "best": tally.best,
        "worst": tally.worst,
        "deviations": _deviations(layout, tally),
        "replicates": replicates,
    }


def _statistics(moments: Moments | None) -> dict[str, Any]:
    if moments is None:
        return {}
    deviation = math.sqrt(moments.squares / (moments.count - 1)) if moments.count > 1 else None
    return {
        "count": moments.count,
        "mean": finite(moments.mean),
        "std": finite(deviation),
        "min": moments.min,
        "max": moments.max,
        "min_point": moments.min_point,
        "max_point": moments.max_point,
    }


def _deviations(layout: Layout, tally: Tally) -> dict[str, Any]:
    """AAD_x, of a mole fraction, is 100 times the mean absolute error; AAD_n is relative, in %."""
    deviations = {}
    for column in layout.with_role("measured"):
        name = column.name.removeprefix(MEASURED)
        absolute, relative = (tally.moments.get(f"{k}:{name}") for k in ("absolute", "relative"))
        if absolute is None:
            continue
        is_fraction = name.startswith(("x_", "y_"))
        averaged = absolute if is_fraction else relative
        deviations[name] = {
            "count": absolute.count,
            "measure": "AAD_x" if is_fraction else "AAD_n" if column.unit == "mol/kg" else "AAD",
            "aad": averaged and finite(100 * averaged.mean),
            "rmse": finite(math.hypot(absolute.mean, math.sqrt(absolute.squares / absolute.count))),
            "worst_point": (averaged or absolute).max_point,
        }
    return deviations
