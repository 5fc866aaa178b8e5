"""How large a study may be."""

from thermosweep_core.errors import InputError

MAX_BYTES = 64 * 2**20
MAX_CASES = 10**6
MAX_POINTS = 10**10
MAX_DEPTH = 32
MAX_VARIANTS = 10**4


def too_large() -> InputError:
    return InputError(
        "the study is past the limit of 64 MB; use a grid instead of listed values, or split it"
    )


def too_deep() -> InputError:
    return InputError(f"the study is past the limit of {MAX_DEPTH} levels of nesting; flatten it")


def check_cases(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"{count:,} cases are past the limit of {MAX_CASES:,} cases; "
            "use a grid, or split the study"
        )


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        amount = f"{count:,}" if count < 10**18 else "over 1e18"
        raise InputError(
            f"{amount} points are past the limit of 1e10 points; "
            "use fewer values on an axis, or split the study"
        )


def check_variants(count: int) -> None:
    if count > MAX_VARIANTS:
        raise InputError(
            f"{count:,} combinations of names, flags, whole numbers and tables are past the limit "
            f"of {MAX_VARIANTS:,} (real numbers do not count); split the study"
        )
