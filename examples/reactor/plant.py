"""A stirred reactor, with its nonlinear equations, as a co-simulation FMU for PythonFMU to build.

The equations are those of Pannocchia and Rawlings, AIChE Journal 49(2), 2003, and of Rawlings and Mayne,
example 1.11. Their minutes are written as seconds.
"""

import math
from collections.abc import Sequence
from typing import Any

from pythonfmu import Fmi2Causality, Fmi2Initial, Fmi2Slave, Fmi2Variability, Real

RADIUS = 0.219
AREA = math.pi * RADIUS**2
HEAT_CAPACITY = 239
LONGEST_STEP = 0.01
STATES = ("c", "T", "h")


class Reactor(Fmi2Slave):
    """The concentration c, temperature T and level h follow the coolant's temperature Tc and the outflow F.

    At rise_time the feed F0 rises by the share feed_rise. No controller is told.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.c, self.T, self.h = 0.878, 324.5, 0.659
        self.Tc, self.F = 300.0, 0.1
        self.F0, self.feed_rise, self.rise_time = 0.1, 0.0, 10.0
        for name in STATES:
            self.register_variable(Real(name, causality=Fmi2Causality.output, initial=Fmi2Initial.exact))
        for name in ("Tc", "F"):
            self.register_variable(Real(name, causality=Fmi2Causality.input))
        for name in ("F0", "feed_rise", "rise_time"):
            self.register_variable(
                Real(name, causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed)
            )

    def slope(self, state: Sequence[float], feed: float) -> list[float]:
        c, T, h = state
        reaction, renewal = 7.2e10 * c * math.exp(-8750 / T), feed / (AREA * h)
        heat = 50000 * reaction + 2 * 54.94 * (self.Tc - T) / RADIUS
        return [
            renewal * (1 - c) - reaction,
            renewal * (350 - T) + heat / HEAT_CAPACITY,
            (feed - self.F) / AREA,
        ]

    def do_step(self, current_time: float, step_size: float) -> bool:
        """Integrates by the classical Runge-Kutta method."""
        count = math.ceil(step_size / LONGEST_STEP)
        size = step_size / count
        state = [self.c, self.T, self.h]
        for step in range(count):
            risen = current_time + (step + 0.5) * size > self.rise_time
            feed = self.F0 * (1 + self.feed_rise * risen)
            slopes = [self.slope(state, feed)]
            for share in (0.5, 0.5, 1):
                ahead = [x + share * size * rate for x, rate in zip(state, slopes[-1], strict=True)]
                slopes.append(self.slope(ahead, feed))
            state = [
                x + size * (a + 2 * b + 2 * c + d) / 6 for x, a, b, c, d in zip(state, *slopes, strict=True)
            ]
        self.c, self.T, self.h = state
        return True
