"""One step of sparse, robust least squares, and samples of its uncertainty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..._model.arrays import Array, Floats
from ..._model.ragged import sums
from ..settings import SETTINGS

_PROBES = 8  # samples of noise; a variance has so many residuals that few will do


@dataclass(frozen=True, eq=False)
class Factors:
    """Residuals of one kind, each with its derivatives by a few unknowns."""

    residual: Floats  # (n,)
    sd: Floats | float
    columns: Array  # (n, k)
    derivatives: Floats  # (n, k)
    robust: Floats | float = SETTINGS.robust  # in sd; beyond it, a residual pulls ever less
    variance: Array | int = -1  # which of the variances that are being learnt each one has

    @property
    def weight(self) -> Floats:
        return 1 / np.maximum(self.sd, np.abs(self.residual) / self.robust)


class Step:
    """The Gauss-Newton step. What no factor settles stays where it is."""

    def __init__(self, factors: Sequence[Factors], unknowns: int) -> None:
        weights = [each.weight for each in factors]
        self._first_weights = weights[0]
        self._residual = np.concatenate(
            [f.residual * w for f, w in zip(factors, weights, strict=True)]
        )
        values = [
            (f.derivatives * w[:, None]).ravel() for f, w in zip(factors, weights, strict=True)
        ]
        widths = np.concatenate([np.full(len(f.residual), f.columns.shape[1]) for f in factors])
        columns = np.concatenate([each.columns.ravel() for each in factors])
        self._jacobian = sparse.csr_matrix(
            (np.concatenate(values), columns, np.append(0, np.cumsum(widths))),
            (len(widths), unknowns),
        )
        self._jacobian.eliminate_zeros()
        self._variance = np.concatenate([np.full(len(f.residual), f.variance) for f in factors])
        normal = (self._jacobian.T @ self._jacobian).tocsc()
        # It adds up over the poses, and would keep a long track from bending.
        self._damping = 0.01 * min(400 / unknowns, 1) ** 2 + 1e-12 * normal.diagonal()
        self._solve = _solver(normal + sparse.diags(self._damping, format="csc"))
        self.change: Floats = -self._solve(self._jacobian.T @ self._residual)

    def samples(self, count: int) -> Floats:
        """(unknowns, count) errors that the solution may have."""
        return np.hstack([self._simulated(seed)[1] for seed in range(count // _PROBES)])

    def variance_factors(self, count: int) -> Floats:
        """For each variance, its residuals' squares over those that simulated noise would leave."""
        noise, errors = self._simulated(0)
        rows = np.flatnonzero(self._variance >= 0)
        own, variance = self._jacobian[rows], self._variance[rows]
        left = sums(variance, (self._residual[rows] + own @ self.change) ** 2, count)
        expected = sums(variance, np.mean((noise[rows] - own @ errors) ** 2, axis=1), count)
        return (left + 0.01) / (expected + 0.01)

    def with_offsets(
        self, offsets: sparse.spmatrix, parts: int
    ) -> tuple[Floats, Floats, Floats, float]:
        """Were one of k patterns taken off each of the p parts of the first factors' residuals.

        Returns its (unknowns, k, p) effect, the (k, p, p) information on its size, the (k, p) pull
        towards it, and those residuals' chi-squared as they are.
        """
        rows, count = len(self._first_weights), offsets.shape[1]
        weighted = sparse.diags(self._first_weights) @ sparse.block_diag([offsets] * parts)
        own = self._jacobian[:rows]
        left, gradient = self._residual[:rows] + own @ self.change, own.T @ weighted
        effect = self._solve(gradient.toarray())
        whole = (weighted.T @ weighted).toarray() - gradient.T @ effect
        return (
            effect.reshape(len(effect), parts, count).transpose(0, 2, 1),
            np.einsum("ikjk->kij", whole.reshape(parts, count, parts, count)),
            (weighted.T @ left).reshape(parts, count).T,
            float(left @ left),
        )

    def _simulated(self, seed: int) -> tuple[Floats, Floats]:
        rows, unknowns = self._jacobian.shape
        dice = np.random.default_rng(seed)
        noise = 2.0 * dice.integers(2, size=(rows + unknowns, _PROBES), dtype=np.int8) - 1
        pull = self._jacobian.T @ noise[:rows] + np.sqrt(self._damping)[:, None] * noise[rows:]
        return noise, self._solve(pull)


def _solver(normal: sparse.csc_matrix) -> Callable[[Floats], Floats]:
    """SuperLU's ordering takes long over dense columns, so the calibration's are solved apart."""
    is_dense = np.diff(normal.indptr) > 200 + 5 * np.sqrt(normal.shape[0])
    inner, border = normal[:, ~is_dense][~is_dense], normal[:, is_dense].toarray()
    factors = splu(inner, "MMD_AT_PLUS_A", 0, 1, 16, {"SymmetricMode": True})
    coupling = factors.solve(border[~is_dense])
    schur = border[is_dense] - border[~is_dense].T @ coupling

    def solve(right: Floats) -> Floats:
        found = np.empty(right.shape)
        found[is_dense] = np.linalg.solve(schur, right[is_dense] - coupling.T @ right[~is_dense])
        found[~is_dense] = factors.solve(right[~is_dense]) - coupling @ found[is_dense]
        return found

    return solve
