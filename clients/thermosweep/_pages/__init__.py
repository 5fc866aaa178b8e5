"""HTML for notebooks and reports. Jinja escapes every value."""

from functools import cache
from typing import TYPE_CHECKING, Any

from thermosweep import _text

if TYPE_CHECKING:
    import jinja2


def fragment(macro: str, *values: Any) -> str:
    """One macro of fragments.html."""
    return str(getattr(_environment().get_template("fragments.html").module, macro)(*values))


def page(name: str, **values: Any) -> str:
    return _environment().get_template(name).render(values)


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for function in (_text.number, _text.counted, _text.duration, _text.size):
        environment.filters[function.__name__] = function
    return environment
