"""The discrete functional Φ(a) = Σ weight · w(C a + offset) − f·a − c."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from magbench.arrays import Floats
from magbench.compiled import prange, threaded_kernel
from magbench.discretization.discretization import Discretization
from magbench.energy.assembly import Assembler, zero_matrix
from magbench.energy.state import MaterialPoints, State
from magbench.linear.symmetric import Symmetric
from magbench.linear.vectors import dot
from magbench.materials.law import Law
from magbench.materials.linear import LinearLaw


@dataclass(frozen=True, eq=False)
class NonlinearRegion:
    name: str
    law: Law
    assembler: Assembler

    def at(self, b: Floats) -> MaterialPoints:
        w, h = (np.ascontiguousarray(values, float) for values in self.law.energy_and_field(b))
        return MaterialPoints(self.name, self.law, b, w, h)


class Energy:
    """Linear regions are summed once, into a·K a/2 − f·a − c. Only the nonlinear ones keep their points."""

    def __init__(self, discretization: Discretization) -> None:
        self.discretization = discretization
        space = discretization.space
        self.dofs = space.dofs
        self.load, self.constant = discretization.load()
        matrix, changing, nonlinear = zero_matrix(space), np.zeros(space.dofs + 1, bool), {}
        for index, law in enumerate(discretization.laws):
            if isinstance(law, LinearLaw):
                self._add_linear_region(index, law, matrix)
            elif len(cells := discretization.cells(index)):
                nonlinear[index] = discretization.points(cells, discretization.rule_in(index))
                changing[nonlinear[index].dofs] = True
        self.changing_rows = np.flatnonzero(changing[:-1])
        # For p = 2 over a quarter of K vanishes: a vertex is not coupled to the middle of the opposite side.
        self.linear_matrix = matrix.without_zeros(keeping=self.changing_rows)
        _cancel_round_off(self.linear_matrix)
        self.linear_part = self.linear_matrix.without_zeros()  # the same K, for quick products
        self.nonlinear = [
            NonlinearRegion(
                space.problem.regions[index].name,
                discretization.law(index, points),
                Assembler(points, self.linear_matrix),
            )
            for index, points in nonlinear.items()
        ]

    def state(self, a: Floats) -> State:
        materials = [region.at(region.assembler.points.field(a)) for region in self.nonlinear]
        return self.complete(a, materials, self.load - self.linear_part.times(a))

    def complete(
        self, a: Floats, materials: list[MaterialPoints], linear_residual: Floats, peak_magnitude: float = 0
    ) -> State:
        """Φ and its residual, from the fields at the nonlinear points and from f − K a."""
        residual, work = linear_residual.copy(), dot(self.load, a)
        terms = [(work - dot(linear_residual, a)) / 2, -work, -self.constant]
        for region, points in zip(self.nonlinear, materials, strict=True):
            region.assembler.subtract_field(points.h, residual)
            terms.append(dot(region.assembler.points.weights, points.w))
        magnitude = sum(map(abs, terms))
        peak = max(peak_magnitude, magnitude)
        return State(a, sum(terms), residual, materials, linear_residual, magnitude, peak)

    def new_matrix(self) -> Symmetric:
        """A matrix for `assemble` to fill."""
        return self.linear_matrix.with_values(self.linear_matrix.values.copy())

    def assemble(self, reluctivities: Sequence[Floats | float], matrix: Symmetric) -> None:
        """matrix = K + CᵀνC, with one ν for each nonlinear region."""
        matrix.copy_rows(self.linear_matrix, self.changing_rows)
        for region, nu in zip(self.nonlinear, reluctivities, strict=True):
            region.assembler.add_matrix(nu, matrix.values)

    def _add_linear_region(self, index: int, law: LinearLaw, matrix: Symmetric) -> None:
        """w(offset + C a) = w(offset) + ∂w(offset)·C a + C a·ν C a/2."""
        batches = self.discretization.batches if law.magnetised else self.discretization.quadratic_batches
        for points in batches(index):
            assembler = Assembler(points, matrix)
            assembler.add_matrix(law.matrix, matrix.values)
            if law.magnetised or points.offset is not None:
                offset = (
                    np.zeros((points.weights.size, points.dim)) if points.offset is None else points.offset
                )
                w, h = self.discretization.law(index, points).energy_and_field(offset)
                assembler.subtract_field(h, self.load)
                self.constant -= dot(points.weights, np.ascontiguousarray(w))


def _cancel_round_off(matrix: Symmetric) -> None:
    """A constant potential has no field, so rows sum to zero. A bias there would enter Φ once per unknown."""
    sums = matrix.times(np.ones(matrix.height))
    _subtract_small(sums, matrix.diagonal)


@threaded_kernel
def _subtract_small(sums: Floats, diagonal: Floats) -> None:
    for row in prange(len(sums)):
        diagonal[row] -= sums[row] if abs(sums[row]) < 1e-14 * diagonal[row] else 0.0
