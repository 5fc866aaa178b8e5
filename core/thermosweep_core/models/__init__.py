"""The catalogue: for each model its parameters, its columns and a call into the numerics."""
