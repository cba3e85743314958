"""Conjugate gradients without a product with A, by Eisenstat's trick (SIAM J. Sci. Stat. Comput. 2, 1981).

A = (L + D) + Lᵀ, and the V-cycle begins with (L + D)⁻¹ and ends with (D + Lᵀ)⁻¹. So we keep

    y = (L + D)⁻¹ r,    v = (D + Lᵀ) p,    w = Lᵀ p = v − D p,    u = Lᵀ x,

and have (L + D)⁻¹ A p = p + (L + D)⁻¹ w and p·A p = p·(D p + 2 w). The iterates are those of `Plain`.
"""

import numpy as np

from magbench.arrays import Floats
from magbench.compiled import prange, summing_kernel, threaded_kernel
from magbench.linear.multigrid import Multigrid
from magbench.linear.vectors import add_scaled, dot

_BLOCK = 4096


class Eisenstat:
    """The recurrences for a V-cycle that has at least one level."""

    def __init__(self, multigrid: Multigrid) -> None:
        self._multigrid, self._matrix = multigrid, multigrid.levels[0].matrix
        self.x, self._u, self._y, self._v, self._p, self._w = np.zeros((6, self._matrix.height))
        self._sums = np.empty(-(-self._matrix.height // _BLOCK))
        self._norm_squared = 0.0

    def update(self) -> None:
        self._multigrid.update()

    def norm_squared(self) -> float:
        return self._norm_squared

    def start(self, rhs: Floats, factor: float) -> None:
        """y = (L + D)⁻¹ (rhs − u) − x."""
        last, self.x = self.x, np.empty(len(rhs))
        _scale(factor, last, rhs, self.x, self._u, self._y)
        self._matrix.sweep_forward(self._y)
        if factor:
            add_scaled(self._y, -1.0, self.x, out=self._y)
        self._norm_squared *= factor**2

    def precondition(self) -> float:
        """w holds (D + Lᵀ) z, until the turn."""
        return dot(self._y, self._multigrid.between_sweeps(self._y, out=self._w))

    def turn(self, beta: float) -> float:
        _extend(self._w, beta, self._v, self._p)
        self._matrix.sweep_backward(self._p)
        _curvature(self._matrix.diagonal, self._v, self._p, self._w, self._sums)
        return float(self._sums.sum())

    def advance(self, alpha: float) -> None:
        _advance(self._matrix.diagonal, alpha, self._p, self._w, self.x, self._u, self._sums)
        self._norm_squared = float(self._sums.sum())

    def reduce(self, alpha: float) -> None:
        _reduce(alpha, self._p, self._matrix.sweep_forward(self._w), self._y)


@threaded_kernel
def _scale(factor: float, last: Floats, rhs: Floats, x: Floats, u: Floats, y: Floats) -> None:
    for i in prange(len(x)):
        x[i], u[i] = factor * last[i], factor * u[i]
        y[i] = rhs[i] - u[i]


@threaded_kernel
def _extend(w: Floats, beta: float, v: Floats, p: Floats) -> None:
    for i in prange(len(v)):
        p[i] = v[i] = w[i] + beta * v[i]


@summing_kernel
def _curvature(diagonal: Floats, v: Floats, p: Floats, w: Floats, sums: Floats) -> None:
    """w = v − D p, and by block p·(v + w)."""
    for block in prange(len(sums)):
        partial = 0.0
        for i in range(np.uint64(block * _BLOCK), np.uint64(min((block + 1) * _BLOCK, len(p)))):
            w[i] = v[i] - diagonal[i] * p[i]
            partial += p[i] * (v[i] + w[i])
        sums[block] = partial


@summing_kernel
def _advance(
    diagonal: Floats, alpha: float, p: Floats, w: Floats, x: Floats, u: Floats, sums: Floats
) -> None:
    """x += α p, u += α w, and by block x·(D x + 2 u)."""
    for block in prange(len(sums)):
        partial = 0.0
        for i in range(np.uint64(block * _BLOCK), np.uint64(min((block + 1) * _BLOCK, len(p)))):
            x[i] += alpha * p[i]
            u[i] += alpha * w[i]
            partial += x[i] * (diagonal[i] * x[i] + 2 * u[i])
        sums[block] = partial


@threaded_kernel
def _reduce(alpha: float, p: Floats, swept: Floats, y: Floats) -> None:
    for i in prange(len(y)):
        y[i] -= alpha * (p[i] + swept[i])
