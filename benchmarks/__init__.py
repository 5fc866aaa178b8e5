"""Speed and endurance measurements. `python -m benchmarks [NAME ...]` runs them."""
