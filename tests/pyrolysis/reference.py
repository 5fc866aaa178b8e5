"""Wang's equations as printed, in ms and plain Python. It shares no code with the product."""

import math

from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime

RICH = {"CH4": 0.7159, "C2H6": 0.1410, "C3H8": 0.1029, "C4H10": 0.0402}
SPECIES = ("CH4", "C2H4", "C2H2", "C", "H2")
ENTHALPY = {
    "CH4": (14.15, 0.03775, -6e-6, 0),
    "C2H6": (9.40, 0.07992, -15.4e-6, 0),
    "C3H8": (10.085, 0.11966, -24.46e-6, 0),
    "C4H10": (16.088, 0.15346, -31.6e-6, 0),
    "H2": (27.01, 0.001754, 0, -69009),
    "H2O": (28.85, 0.006028, 0, -1e5),
    "CO2": (45.37, 0.004344, 0, 9.62e5),
    "CO": (28.07, 0.002316, 0, 2.577e4),
    "N2": (27.27, 0.002465, 0, -33257),
    "O2": (27.27, 0.002465, 0, -33257),
}
# Per mol of acetylene: water used, methane and hydrogen made, and the heat.
STEAM = {
    "none": (0, 0, 0, 0),
    "reforming": (2, 0, 3, 187070 + 46400),
    "methanation": (1, 1, 0, 187070 + 108820 - 177500),
}


class Cracker:
    k4_prefactor = 400

    def __init__(self, feed, inlet_temperature, reflux_ratio=0.0, steam="none", steam_factor=0.0):
        self.m = m = {gas: feed.get(gas, 0.0) for gas in ENTHALPY}
        m["CH4"] += reflux_ratio
        self.pace, self.steam, self.steam_factor = 1 + reflux_ratio, STEAM[steam], steam_factor
        self.fit = [sum(m[gas] * ENTHALPY[gas][k] for gas in m) for k in range(4)]
        self.inerts = m["H2O"] + m["CO2"] + m["CO"] + m["N2"] + m["O2"]
        cracking = 142410 * m["C2H6"] + 184340 * m["C3H8"] + 228960 * m["C4H10"]
        self.available = self.enthalpy(inlet_temperature) - cracking
        self.last_temperature = inlet_temperature

    def enthalpy(self, t):
        a, b, c, d = self.fit
        return a * t + b * t * t + c * t * t * t + d / t

    def heat_taken(self, ch4, c2h2, carbon, extent):
        heat = 108820 * (self.m["CH4"] - ch4) + 187070 * c2h2 - 17740 * carbon
        return heat + self.steam[3] * extent

    def temperature(self, ch4, c2h2, carbon, extent):
        a, b, c, d = self.fit
        target, t = (
            self.available - self.heat_taken(ch4, c2h2, carbon, extent),
            self.last_temperature,
        )
        for _ in range(50):
            step = (self.enthalpy(t) - target) / (a + 2 * b * t + 3 * c * t * t - d / (t * t))
            t = min(max(t - step, 200.0), 3000.0)
            if abs(step) < 1e-5:
                break
        self.last_temperature = t
        return t

    def slopes(self, time, n):
        ch4, c2h4, c2h2, carbon, h2, extent = n.tolist()
        t = self.temperature(ch4, c2h2, carbon, extent)
        total = ch4 + c2h4 + c2h2 + h2 + self.inerts
        k1r = 0.1 * 7.4956e11 * math.exp(-3.0161 - 41274 / t)
        r1 = 4.5e10 * math.exp(-45798 / t) * ch4 / total
        r1 -= k1r * h2 / total * math.sqrt(max(c2h4 / total, 0))
        r3 = 2.57e5 * math.exp(-20131 / t) * c2h4 / total
        r3 -= 7.3513e4 * math.exp(2369 / t - 15) * c2h2 * h2 / total**2
        r4 = self.k4_prefactor * math.exp(-15098 / t) * c2h2 / total
        water, methane, hydrogen, _ = self.steam
        r6 = 0.0
        if water:
            k6 = 1e-3 * self.steam_factor * 5.9e-6 * t**3 * math.exp(1010 / t)
            r6 = k6 * (self.m["H2O"] - water * extent) * c2h2 / total**2
        r1, r3, r4, r6 = self.pace * r1, self.pace * r3, self.pace * r4, self.pace * r6
        return (
            methane * r6 - r1,
            r1 / 2 - r3,
            r3 - r4 - r6,
            2 * r4,
            r1 + r3 + r4 + hydrogen * r6,
            r6,
        )

    def outlet(self, seconds, method="Radau", rtol=1e-8, atol=1e-13):
        m = self.m
        ethylene = m["C2H6"] + 1.5 * m["C3H8"] + 2 * m["C4H10"]
        start = [m["CH4"], ethylene, 0, 0, m["H2"] + m["C2H6"] + m["C3H8"] + m["C4H10"], 0]
        options = {"rtol": rtol, "atol": atol}
        if method == "Radau":  # its own differences overflow on a column of zeros
            options["jac"] = lambda time, n: approx_fprime(
                n, lambda near: self.slopes(time, near), 1e-7 * abs(n) + 1e-14
            )
        solution = solve_ivp(self.slopes, (0, 1e3 * seconds), start, method, **options)
        assert solution.success
        ch4, _, c2h2, carbon, _, extent = n = solution.y[:, -1]
        outlet = {f"outlet_{name}": value for name, value in zip(SPECIES, n, strict=False)}
        return outlet | {"outlet_temperature": self.temperature(ch4, c2h2, carbon, extent)}


def worst_error(row, expected):
    return max(abs(row[name] - value) / (abs(value) + 1e-4) for name, value in expected.items())
