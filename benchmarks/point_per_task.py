"""The baseline that thermosweep replaces: plain Celery, with one task for each point."""

import math
import os

from celery import Celery

app = Celery(broker=os.environ["BASELINE_REDIS"], backend=os.environ["BASELINE_REDIS"])
R, CRITICAL_T, CRITICAL_P, OMEGA = 8.314462618, 304.1282, 7377300.0, 0.22394


@app.task
def peng_robinson_z(temperature, pressure):
    """Of supercritical CO2, where the cubic has one root."""
    slope = 0.37464 + 1.54226 * OMEGA - 0.26992 * OMEGA**2
    reduced_t, reduced_p = temperature / CRITICAL_T, pressure / CRITICAL_P
    a = 0.45723553 * (1 + slope * (1 - math.sqrt(reduced_t))) ** 2 * reduced_p / reduced_t**2
    b = 0.07779607 * reduced_p / reduced_t
    c2, c1, c0 = b - 1, a - 3 * b * b - 2 * b, b**3 + b * b - a * b
    p, q = c1 - c2 * c2 / 3, 2 * c2**3 / 27 - c2 * c1 / 3 + c0
    root = math.sqrt(q * q / 4 + p**3 / 27)
    return math.cbrt(-q / 2 + root) + math.cbrt(-q / 2 - root) - c2 / 3
