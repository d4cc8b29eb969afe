"""Two tanks as PythonFMU's users write them: no start values, an output that is worked out in the step, and
roots that raise an exception."""

import math

from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real


class Tanks(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.upper, self.lower, self.outflow, self.pump = 0.9, 0.5, 0.0, 0.4
        self.lagging, self.delivered = False, 0.0
        for name in ("upper", "lower", "outflow"):
            self.register_variable(Real(name, causality=Fmi2Causality.output))
        self.register_variable(Real("pump", causality=Fmi2Causality.input))
        self.register_variable(
            Boolean("lagging", causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed)
        )

    def do_step(self, time, step):
        self.delivered += (self.pump - self.delivered) * (step if self.lagging else 1)
        between = 0.3 * math.sqrt(self.upper)
        self.upper += step * (self.delivered - between)
        self.lower += step * (between - 0.5 * math.sqrt(self.lower))
        self.outflow = 0.5 * math.sqrt(self.lower)
        return True
