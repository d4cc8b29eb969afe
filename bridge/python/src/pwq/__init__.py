"""Optimal control of linear plants with hard limits, with a certificate.

>>> controller = pwq.design(A=A, B=B, Q=1, R=0.1, u_min=-2, u_max=2, x_min=-3, x_max=3)
>>> u = controller.step([2, -2])
"""

from ._controller import Controller
from ._design import certify, design, simulate, solve
from ._errors import ArgumentError, Error, FileError, ForkedError, HandleError, ProblemError
from ._linearize import Linearization, linearize
from ._results import Simulation, Solution, Status

__all__ = [
    "ArgumentError",
    "Controller",
    "Error",
    "FileError",
    "ForkedError",
    "HandleError",
    "Linearization",
    "ProblemError",
    "Simulation",
    "Solution",
    "Status",
    "certify",
    "design",
    "linearize",
    "simulate",
    "solve",
]

# Pickles and tracebacks name the public module, which stays when the private modules change.
for _name in __all__:
    globals()[_name].__module__ = __name__
