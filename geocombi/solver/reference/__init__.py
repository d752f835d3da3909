"""The paper, step by step in plain Python. Read `working_network`, `search`, then `phases`."""

from geocombi.solver.reference.solution import solve_reference
from geocombi.solver.reference.tables import explain

__all__ = ["explain", "solve_reference"]
