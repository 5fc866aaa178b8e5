"""A finished fit, and the file that holds it."""

import copy
import io
import json
import os
from typing import Any

import numpy as np

from thermosweep._saving import checked_output, replacing
from thermosweep._text import printable, table
from thermosweep_core.arrays import Floats

FORMAT_KEY, FORMAT = "thermosweep_fit", 1
ENDINGS = (".yaml", ".yml", ".json")


class Fit:
    """What `fit` found, in SI. A study takes it, or its saved file, in place of a parameter.

    Study(model="iast", parameters={"adsorbent": fitted, ...},
          sample={"count": 200, "of": {"adsorbent": fitted}})
    """

    def __init__(self, document: dict[str, Any]) -> None:
        self._document = document

    @property
    def model(self) -> str:
        return str(self._document["model"])

    @property
    def parameters(self) -> dict[str, Any]:
        """As a study takes them: `adsorbent`, `pores` or `fluids`, and what went with it."""
        return dict(self.to_dict()["parameters"])

    @property
    def estimates(self) -> dict[str, dict[str, Any]]:
        """By dotted name: `value`, `unit`, standard `error`, and the 95 % `low` and `high`."""
        return dict(self.to_dict()["estimates"])

    @property
    def covariance(self) -> Floats:
        """In the order of `estimates`."""
        return np.array(self._document["covariance"])

    @property
    def deviations(self) -> list[dict[str, Any]]:
        """For each `system` and `measure`: `points`, `aad` in % and `rmse` in SI."""
        return list(self.to_dict()["deviations"])

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .yaml or .json file."""
        path = checked_output(path, ENDINGS)
        is_json = path.suffix.lower() == ".json"
        text = json.dumps(self._document, indent=2) + "\n" if is_json else self._yaml()
        with replacing(path) as file:
            file.write(text.encode())

    def _yaml(self) -> str:
        from ruamel.yaml import YAML

        yaml, text = YAML(typ="safe", pure=True), io.StringIO()
        yaml.width = 200
        yaml.representer.sort_base_mapping_type_on_output = False
        yaml.dump(json.loads(json.dumps(self._document)), text)  # through JSON, for no aliases
        return f"# Fitted by thermosweep. Values are SI.\n{text.getvalue()}"

    def __repr__(self) -> str:
        measures = ["system", "points", "measure", "aad", "rmse"]
        deviations = [[row[key] for key in measures] for row in self.deviations]
        sections = [
            f"{self.model} fit, in SI",
            self._pores_text() if self.model == "pore-distribution" else self._estimates_text(),
            table([*measures[:3], "%", "RMSE"], deviations),
            "\n".join(self._document["notes"]),
        ]
        return printable("\n\n".join(filter(None, sections)))

    def _estimates_text(self) -> str:
        keys = ["value", "error", "low", "high", "unit"]
        rows = [
            [name.removeprefix("adsorbent.").removeprefix("isotherms."), *map(found.get, keys)]
            for name, found in self.estimates.items()
        ]
        return table(["parameter", "value", "error", "95 % low", "95 % high", "unit"], rows)

    def _pores_text(self) -> str:
        errors = {name: found["error"] for name, found in self.estimates.items()}
        rows = [
            [row["width"], row["volume"], errors.get(f"pores.table.{number}.volume")]
            for number, row in enumerate(self.parameters["pores"]["table"])
            if row["volume"]
        ]
        return table(["width [m]", "volume [m3/kg]", "error"], rows)
