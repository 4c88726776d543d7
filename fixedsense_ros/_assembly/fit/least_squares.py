"""Sparse Gauss-Newton steps, with samples of the posterior in place of its dense covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.stopping import stop_if_asked
from .factors import factored

# Enough to give any one variance to a quarter, and a sum of many far better.
_SAMPLES = 32
# Residuals beyond this many standard deviations count less and less.
_ROBUST = 2.5
# A standard deviation is scaled by this power of its `variance_factor`. It is above 1/2 because
# an error that is absent must reach zero in a few rounds.
HASTE = 0.75
# Rounds in which a fit settles after a change: one to move, and one to weigh what is left.
SETTLING = 2


@dataclass(frozen=True, eq=False)
class Equations:
    """Residuals that should be 0, each linear in k of the unknowns. A column may repeat."""

    residual: Floats  # (r,)
    var: Floats  # (r,)
    columns: Array  # (r, k)
    slopes: Floats  # (r, k)

    def matrix(self, unknowns: int) -> Any:
        return sparse_rows(self.columns, self.slopes, unknowns)

    def fitted_var(self, samples: Floats) -> Floats:
        return ((self.matrix(len(samples)) @ samples) ** 2).sum(axis=1)

    def weighted(self, weight: Floats) -> "Equations":
        return replace(self, var=self.var / weight)


class Solution:
    """The step that fits the equations best, and how sure it is.

    The last ``shared`` unknowns are those that tie far parts of the tracks together.
    """

    def __init__(self, equations: Sequence[Equations], unknowns: int, shared: int = 0) -> None:
        from scipy.sparse import csr_matrix

        stop_if_asked()
        slopes = np.concatenate([(e.slopes / np.sqrt(e.var)[:, None]).ravel() for e in equations])
        columns = np.concatenate([each.columns.ravel() for each in equations])
        widths = np.concatenate([np.full(*each.columns.shape) for each in equations])
        matrix = csr_matrix(
            (slopes, columns, np.append(0, widths.cumsum())), (len(widths), unknowns)
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        residual = np.concatenate([each.residual / np.sqrt(each.var) for each in equations])
        transposed = matrix.T.tocsr()
        self._factors, self._unknowns = factored(transposed @ matrix, shared), unknowns
        self.step: Floats = -self._factors.solve(transposed @ residual)

    def samples(self) -> Floats:
        """(unknowns, s), scaled so that ``samples @ samples.T`` is near the covariance."""
        return self._factors.coloured(_white(self._unknowns))

    def covariance(self, columns: Array) -> Floats:
        """Of these unknowns, exactly."""
        pick = np.zeros((self._unknowns, len(columns)))
        pick[columns, np.arange(len(columns))] = 1
        return self._factors.solve(pick)[columns]

    def fitted_covariance(self, equations: Equations) -> Floats:
        """Of what the step makes of them, exactly."""
        rows = equations.matrix(self._unknowns)
        return rows @ self._factors.solve(rows.toarray().T)

    def residual(self, equations: Equations) -> Floats:
        """What the step leaves of them."""
        return equations.residual + (equations.slopes * self.step[equations.columns]).sum(axis=1)


def sparse_rows(columns: Array, slopes: Floats, unknowns: int) -> Any:
    """The matrix that has these (r, k) slopes in these columns."""
    from scipy.sparse import csr_matrix

    rows, width = columns.shape
    return csr_matrix(
        (slopes.ravel(), columns.ravel(), width * np.arange(rows + 1)), (rows, unknowns)
    )


@lru_cache(4)
def _white(unknowns: int) -> Floats:
    return np.random.default_rng(0).standard_normal((unknowns, _SAMPLES)) / _SAMPLES**0.5


def trust(misfit: Floats) -> Floats:
    """The weight of a residual with this chi-squared: 1 at first, then falling as its inverse."""
    return _ROBUST**2 / np.maximum(misfit, _ROBUST**2)


def variance_factor(
    equations: Equations,
    solution: Solution,
    samples: Floats,
    share: Floats,
    weight: Floats | float = 1.0,
) -> Any:
    """By how much each source of error, which has ``share`` of each variance, is understated.

    It is what the residuals hold over what the fit should have left in them (REML). ``weight`` is
    what the variances were divided by.
    """
    fitted = equations.fitted_var(samples)
    found = share @ (solution.residual(equations) ** 2 / equations.var)
    expected = share @ (weight * (1 - fitted / equations.var))
    # The added one holds the estimate where the data say next to nothing.
    return (found + 1) / (np.maximum(expected, 0) + 1)
