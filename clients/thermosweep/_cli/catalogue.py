"""Commands that need no service: the models, a study's plan, and the examples."""

import shutil
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from thermosweep._cli.common import AsJson, StudyFile, show
from thermosweep._text import counted, duration, number, size, table
from thermosweep_core import examples as shipped
from thermosweep_core.errors import InputError, unknown


def models(
    name: Annotated[str | None, typer.Argument(help="Describe this model in full.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the models, or describe one with its units and defaults."""
    from thermosweep_core.models import catalogue
    from thermosweep_core.study.description import describe_model

    if name:
        described = describe_model(catalogue.find(name))
        show(as_json, described, _model_text(described))
    else:
        found = catalogue.available()
        text = table(["model", "computes"], [[model.name, model.summary] for model in found])
        show(as_json, [describe_model(model) for model in found] if as_json else None, text)


def _model_text(model: dict[str, Any]) -> str:
    lines = [f"{model['name']}, version {model['version']}: {model['summary']}", "", "Parameters"]
    for parameter in model["parameters"]:
        facts = parameter["takes"] + (parameter["unit"] and f", in {parameter['unit']}")
        if parameter["required"]:
            facts += "; required"
        elif parameter["default"] is not None:
            facts += f"; default {number(parameter['default'])}"
        lines.append(_wrapped(f"{parameter['name']}: {facts}", "  "))
        if parameter["description"]:
            lines.append(_wrapped(parameter["description"], "      "))
    if model["outputs"]:
        rows = [[c["name"], c["unit"], c["description"]] for c in model["outputs"]]
        lines += ["", textwrap.indent(table(["output", "unit", ""], rows), "  ")]
        lines += ["", "The outputs are those of these parameters:"]
        lines += [f"  {key}: {value}" for key, value in model["example"]["parameters"].items()]
    return "\n".join(lines)


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(text, 100, initial_indent=indent, subsequent_indent="      ")


def plan(study_file: StudyFile, as_json: AsJson = False) -> None:
    """Check a study. Shows its points, columns, and estimated time and size."""
    from thermosweep._study import Study
    from thermosweep_core.study.extents import ranges

    study = Study.load(study_file)
    found, swept = study.plan(), ranges(study._plan)
    axes = " x ".join(f"{axis['size']:,} {axis['name']}" for axis in found["axes"])
    columns = [
        [c["name"], c["unit"], c["role"], " to ".join(map(number, swept.get(c["name"], ())))]
        for c in found["columns"]
    ]
    lines = [
        f"{found['name']} ({found['model']}), id {found['id']}",
        counted(found["points"], "point") + (axes and f": {axes}"),
        f"Estimated time: {duration(found['estimated_seconds'])} on one core",
        f"Estimated size: {size(found['estimated_bytes'])}",
        "",
        table(["column", "unit", "role", "range"], columns),
    ]
    show(as_json, found, "\n".join(lines))


def examples(
    names: Annotated[
        list[str] | None, typer.Argument(help="Copy these examples; `all` copies every one.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder to copy them into.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """List the example studies, or copy some to start from."""
    folder, found = shipped.folder(), shipped.by_name()
    if not names:
        shows = {name: shipped.first_comment(path) for name, path in found.items()}
        text = table(["example", "shows"], list(shows.items()))
        listed = [{"name": name, "shows": line} for name, line in shows.items()]
        show(as_json, listed, f"{text}\n\nTo copy one: thermosweep examples NAME")
        return
    wanted = list(found) if "all" in names else [name.removesuffix(".yaml") for name in names]
    for name in set(wanted) - set(found):
        raise InputError(unknown("example", name, found))
    named = {path for name in wanted for path in shipped.data_files(found[name])}
    data = [path for path in folder.glob("data/*") if path in named or "all" in names]
    copies = _copied([*(found[name] for name in wanted), *data], folder, out)
    show(as_json, copies, "\n".join(f"Wrote {path}" for path in copies))


def _copied(files: list[Path], source: Path, target: Path) -> list[Path]:
    copies = [target / file.relative_to(source) for file in files]
    try:
        for file, copy in zip(files, copies, strict=True):
            if copy.exists() and copy.read_bytes() != file.read_bytes():
                raise InputError("exists and differs; move it, or give another --out", str(copy))
        for file, copy in zip(files, copies, strict=True):
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}); choose another", "--out") from None
    return copies
