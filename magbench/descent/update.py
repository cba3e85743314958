"""The paper's update problem: ⟨νⁿ curl δa, curl v⟩ = ⟨h_s − ∂w(bⁿ), curl v⟩ for all v."""

import math

import numpy as np

from magbench import clock
from magbench.arrays import Floats
from magbench.descent.method import Method, has_own_direction
from magbench.descent.spectrum import survey
from magbench.energy.energy import Energy
from magbench.energy.state import MaterialPoints, State
from magbench.linear.multigrid import DIRECT_LIMIT
from magbench.linear.solver import LinearSolver


class UpdateProblem:
    """The matrix CᵀνⁿC of the current step, and the means to solve with it."""

    def __init__(self, energy: Energy, linear_solver: str, phases: clock.Phases) -> None:
        self._energy, self._phases = energy, phases
        self._direct = linear_solver == "direct" or (linear_solver == "auto" and energy.dofs <= DIRECT_LIMIT)
        self._matrix = energy.new_matrix()
        self._solver: LinearSolver | None = None
        self._last_norm, self._accuracy = math.inf, Method.accuracy
        self.assemblies = self.solves = 0
        self.least_nu, self.greatest_nu = math.inf, 0.0  # over all nonlinear points and steps so far

    @property
    def iterations(self) -> int:
        return self._solver.iterations if self._solver else 0

    def prepare(self, method: Method, state: State, last_norm: float, taus: list[float]) -> None:
        """Assemble the method's ν at this iterate. `last_norm` is that of the step before."""
        # Errors decide the count while steps are damped. A plain fixed-point iteration forgets them.
        settled = method.constant and not has_own_direction(method) and taus[-10:] == [1] * 10
        self._last_norm, self._accuracy = last_norm, 1e-2 if settled else method.accuracy
        if self._solver is not None and (method.constant or not state.materials):
            return
        with self._phases.timing("material"):
            reluctivities = [self._checked(method.reluctivity(points), points) for points in state.materials]
        with self._phases.timing("matrix"):
            self._energy.assemble(reluctivities, self._matrix)
        del reluctivities  # their memory serves the set-up
        self.assemblies += 1
        with self._phases.timing("linear setup"):
            space = self._energy.discretization.space
            if self._solver is not None:
                self._solver.update()
            elif self._direct:
                self._solver = space.direct_solver(self._matrix)
            else:
                self._solver = space.multigrid_solver(self._matrix, self._energy.changing_rows)

    def solve(self, rhs: Floats) -> Floats:
        """(CᵀνC)⁻¹ rhs. Do not change the result in place."""
        assert self._solver is not None
        self.solves += 1
        with self._phases.timing("linear solve"):
            return self._solver.solve(np.ascontiguousarray(rhs, float), self._tolerance)

    def times(self, x: Floats) -> Floats:
        """CᵀνC x."""
        return self._matrix.times(np.ascontiguousarray(x, float))

    def _tolerance(self, norm: float) -> float:
        """Where steps shrink quadratically the next is about norm³/last², and the error stays below that."""
        if not self._energy.nonlinear:  # one step solves a linear problem, and the next only confirms it
            return norm * (1e-11 if self.solves == 1 else 1e-2)
        if math.isinf(self._last_norm):
            return norm * self._accuracy
        return norm * min(self._accuracy, max((norm / self._last_norm) ** 2, 1e-7))

    def _checked(self, nu: Floats | float, points: MaterialPoints) -> Floats | float:
        with clock.paused():  # checking Assumption 2 is no part of the method
            count, dim = points.b.shape
            if np.shape(nu) not in ((), (count,), (dim, dim), (count, dim, dim)):
                raise ValueError(
                    f"ν has the shape {np.shape(nu)}, not (), ({count},) or ({count}, {dim}, {dim})"
                )
            least, greatest, skew = survey(nu)
            if not 0 < least <= greatest < math.inf:
                raise ArithmeticError(f"ν is not positive and finite in '{points.region}' (Assumption 2)")
            if skew > 1e-9 * greatest:
                raise ArithmeticError(f"ν is not symmetric in '{points.region}' (Assumption 2)")
            self.least_nu, self.greatest_nu = min(self.least_nu, least), max(self.greatest_nu, greatest)
        return nu
