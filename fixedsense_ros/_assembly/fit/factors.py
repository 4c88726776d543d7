"""Cholesky factors of normal equations: sparse ones, or dense ones where those are quicker."""

from typing import Any

import numpy as np

from ..._model.arrays import Floats

# A dense factorisation does about this many steps in the time that a sparse one spends on an entry.
# It wins where every wall is seen from everywhere, as in a room.
_STEPS_PER_ENTRY = 5000


def factored(normal: Any) -> "_Dense | _Sparse":
    """``normal`` is a symmetric sparse matrix."""
    if normal.shape[0] ** 3 < _STEPS_PER_ENTRY * normal.nnz:
        try:
            return _Dense(normal)
        except np.linalg.LinAlgError:  # rounding has left a pivot below zero
            pass
    return _Sparse(normal)


class _Dense:
    def __init__(self, normal: Any) -> None:
        from scipy.linalg import cho_factor

        self._upper = cho_factor(normal.toarray().T, overwrite_a=True, check_finite=False)[0]

    def solve(self, right: Floats) -> Floats:
        from scipy.linalg import cho_solve

        return cho_solve((self._upper, False), right, check_finite=False)

    def coloured(self, white: Floats) -> Floats:
        """White noise, with the inverse of the matrix as its covariance."""
        from scipy.linalg import solve_triangular

        return np.ascontiguousarray(solve_triangular(self._upper, white, check_finite=False))


class _Sparse:
    def __init__(self, normal: Any) -> None:
        from scipy.sparse.linalg import splu

        # Without pivoting this is a Cholesky factorisation, which scipy lacks for sparse matrices.
        self._lu = splu(
            normal.T, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=4, options={"SymmetricMode": True}
        )

    def solve(self, right: Floats) -> Floats:
        return self._lu.solve(right)

    def coloured(self, white: Floats) -> Floats:
        root = np.sqrt(np.abs(self._lu.U.diagonal()))
        return np.ascontiguousarray(
            self.solve((self._lu.L @ (root[:, None] * white))[self._lu.perm_r])
        )
