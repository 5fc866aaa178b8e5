"""Writes docs/models.md from the catalogue. Run it with `make docs`."""

from pathlib import Path
from typing import Any

from thermosweep_core.models import catalogue
from thermosweep_core.study.description import describe_model

METHODS = {
    "eos": "equations-of-state",
    "dra": "confined-fluids",
    "slit": "confined-fluids",
    "pore-distribution": "confined-fluids",
    "vessel": "confined-fluids",
    "langmuir": "langmuir-iast",
    "iast": "langmuir-iast",
}
INTRODUCTION = """# Models

<!-- Written by generate_models.py from the catalogue; change the models, then run `make docs`. -->

`thermosweep models NAME` prints the same tables. A dotted name is a part of a mapping, and can be
swept under that name. The outputs shown are those of each model's example: gases give their names
to columns, and some parameters add more. `thermosweep plan` lists a study's own columns.
"""


def page() -> str:
    models = [describe_model(catalogue.find(name)) for name in catalogue.BUILT_IN]
    index = [[f"[`{m['name']}`](#{m['name']})", m["summary"], _method(m["name"])] for m in models]
    lines = [INTRODUCTION, _table(["model", "computes", "method and limits"], index)]
    described: dict[str, str] = {}
    for model in models:
        outputs = [[f"`{c['name']}`", c["unit"], c["description"]] for c in model["outputs"]]
        lines += [
            f"## {model['name']}\n",
            _table(["parameter", "takes", "unit", "default", ""], _parameters(model, described)),
            _table(["output", "unit", ""], outputs),
        ]
    return "\n".join(lines)


def _method(name: str) -> str:
    family = METHODS.get(name, name)
    return f"[{family}.md](models/{family}.md)"


def _parameters(model: dict[str, Any], described: dict[str, str]) -> list[list[str]]:
    """The parts of a mapping are listed under the first model that takes it."""
    rows = []
    for parameter in (p for p in model["parameters"] if "." not in p["name"]):
        parts = [p for p in model["parameters"] if p["name"].startswith(parameter["name"] + ".")]
        first = described.setdefault(repr(parts), model["name"])
        rows.append(_row(parameter))
        if parts and first != model["name"]:
            rows[-1][-1] += f" Its parts are as in [`{first}`](#{first})."
        else:
            rows += map(_row, parts)
    return rows


def _row(parameter: dict[str, Any]) -> list[str]:
    default = parameter["default"]
    shown = f"{default:.6g}" if isinstance(default, float) else str(default).lower()
    return [
        f"`{parameter['name']}`",
        parameter["takes"],
        parameter["unit"],
        "required" if parameter["required"] else "" if default is None else shown,
        parameter["description"],
    ]


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(c.replace('|', '&#124;') for c in line)} |\n" for line in lines)


if __name__ == "__main__":
    Path(__file__).with_name("models.md").write_text(page(), encoding="utf-8")
