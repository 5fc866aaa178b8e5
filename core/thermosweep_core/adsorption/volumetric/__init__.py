"""Volumetric adsorption measurements: from gauge readings to an isotherm with error bars.

`design` simulates the readings of an `experiment`, and `balance` reduces readings to loadings.
The balance is recorded on a `tape`, from which both the first-order errors and the replicates of
`monte_carlo` follow, so the two cannot differ in their error model.
"""
