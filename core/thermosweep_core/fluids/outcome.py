"""How a kernel ended at one point. Nothing here needs numba."""

OK, NOT_CONVERGED, UNSTABLE, OUT_OF_RANGE = range(4)

# The status and message of each failure, for `Rows.fail_by_code`.
REASONS = {
    NOT_CONVERGED: ("not_converged", "the equilibrium equations did not converge at this state"),
    UNSTABLE: (
        "bulk_unstable",
        "the bulk fluid would split into two phases; change the temperature, pressure or "
        "composition",
    ),
    OUT_OF_RANGE: (
        "out_of_range",
        "the fluid would be denser than the equation of state allows; lower the pressure or "
        "raise the temperature",
    ),
}
