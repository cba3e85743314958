"""The sparse direct solver."""

import os
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse
from llvmlite.binding import get_host_cpu_features

from magbench import clock
from magbench.arrays import Floats, Ints
from magbench.linear.solver import Tolerance
from magbench.linear.symmetric import Symmetric

_SUPERNODAL_FROM = 10_000  # unknowns. Below, in 2D, dense blocks do not repay the calls to BLAS


@cache
def _load_cvxopt() -> Any:
    """Its wheels bring an old OpenBLAS, which uses its slowest kernels on a newer processor unless told."""
    told = "OPENBLAS_CORETYPE" not in os.environ and _has_haswell_instructions()
    if told:
        os.environ["OPENBLAS_CORETYPE"] = "Haswell"
    try:
        import cvxopt.cholmod
    finally:
        if told:
            del os.environ["OPENBLAS_CORETYPE"]
    return cvxopt


def _has_haswell_instructions() -> bool:
    try:
        features = get_host_cpu_features()
    except RuntimeError:  # LLVM does not know this kind of processor
        return False
    return all(features.get(name) for name in ("avx2", "fma", "bmi2"))


class Cholesky:
    """CHOLMOD. A singular matrix names the unknowns that are `omitted`: they are zero in every solution."""

    iterations = 0

    def __init__(self, matrix: Symmetric, omitted: Ints | None = None) -> None:
        with clock.paused():  # loading a library is no part of a solve
            cvxopt = _load_cvxopt()

        self._cvxopt, self._matrix = cvxopt, matrix
        self._kept = np.delete(np.arange(matrix.height), np.arange(0) if omitted is None else omitted)
        slots = matrix.with_values(np.arange(1.0, len(matrix.values) + 1)).to_scipy()
        lower = scipy.sparse.tril(slots[self._kept][:, self._kept], format="csc").sorted_indices().tocoo()
        self._slots, self._on_diagonal = lower.data.astype(np.int64) - 1, lower.row == lower.col
        if len(self._kept):
            self._lower = cvxopt.spmatrix(1.0, *(cvxopt.matrix(i.astype(np.int64)) for i in lower.coords))
            self._analyse(supernodal=omitted is not None or matrix.height > _SUPERNODAL_FROM)
        self.update()

    def _analyse(self, supernodal: bool) -> None:
        """The choice is a global option of the library, which the user's program may use too."""
        cholmod = self._cvxopt.cholmod
        options, cholmod.options = cholmod.options, {"supernodal": 2 * supernodal}
        try:
            self._factor = cholmod.symbolic(self._lower)
        finally:
            cholmod.options = options

    def update(self) -> None:
        """A matrix that is only semidefinite gets the least shift that keeps its pivots positive."""
        if not len(self._kept):
            return
        for shift in (0, 1e-14, 1e-12, 1e-10):
            self._lower.V = self._cvxopt.matrix(
                self._matrix.values[self._slots] * (1 + shift * self._on_diagonal)
            )
            try:
                return self._cvxopt.cholmod.numeric(self._lower, self._factor)
            except ArithmeticError:
                continue
        raise ArithmeticError("the matrix is not positive definite")

    def solve(self, rhs: Floats, tolerance: Tolerance | None = None) -> Floats:
        x = np.zeros(len(rhs))
        if len(self._kept):
            column = self._cvxopt.matrix(rhs[self._kept])
            self._cvxopt.cholmod.solve(self._factor, column)
            x[self._kept] = np.asarray(column)[:, 0]
        return x
