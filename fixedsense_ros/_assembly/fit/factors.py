"""Cholesky factors of normal equations.

A knot is tied to the few beside it, and a wall or a calibration to very many. In that order the
matrix is a band with a border, which LAPACK factors twice as fast as a sparse solver::

    x x . . . x x
    x x x . . x x
    . x x x . x x
    . . x x x x x
    . . . x x x x
    x x x x x x x
    x x x x x x x
"""

from typing import Any

import numpy as np

from ..._model.arrays import Array, Floats

# LAPACK does about this many steps in the time that the sparse solver spends on an entry.
_STEPS_PER_ENTRY = 2500


def factored(normal: Any, shared: int = 0) -> "_Banded | _Sparse":
    """``normal`` is a symmetric CSR matrix, whose last ``shared`` unknowns belong in the border."""
    count, ties, most = normal.shape[0], np.diff(normal.indptr), _STEPS_PER_ENTRY * normal.nnz
    is_inner = (ties < count / 8) & (np.arange(count) < count - shared) & (count**3 > most)
    inner, border = np.flatnonzero(is_inner), np.flatnonzero(~is_inner)
    corner = len(border) ** 3 / 3
    if len(inner) * len(border) ** 2 + corner >= most:
        return _Sparse(normal)
    band = np.empty((1, 0))
    if len(inner):
        core = normal[inner][:, inner]
        order = _breadth_first(core)
        place = np.argsort(order)
        column = np.repeat(place, np.diff(core.indptr))
        below = np.abs(place[core.indices] - column)
        if len(inner) * (below.max() + len(border)) ** 2 + corner >= most:
            return _Sparse(normal)
        band, inner = np.zeros((below.max() + 1, len(inner)), order="F"), inner[order]
        band[below, np.minimum(column, place[core.indices])] = core.data
    order = np.append(inner, border)
    try:
        return _Banded(band, normal[border].toarray()[:, order].T, order)
    except np.linalg.LinAlgError:  # rounding has left a pivot below zero
        return _Sparse(normal)


def _breadth_first(graph: Any) -> Array:
    """An order of the unknowns that keeps tied ones close, group after group.

    scipy's Cuthill-McKee breaks ties by an unstable sort, and so differs between processors.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    group = connected_components(graph, connection="strong")[1]
    firsts, root = np.unique(group, return_index=True)[1], len(group)
    tips = np.append(graph.indices, firsts)
    layout = np.ones(len(tips)), tips, np.append(graph.indptr, len(tips))
    order = breadth_first_order(csr_matrix(layout, (root + 1,) * 2), root, True, False)[1:]
    return order[np.argsort(firsts[group[order]], kind="stable")]


class _Banded:
    """The lower factor is ``[[band, 0], [across.T, corner]]``, with the unknowns in this order."""

    def __init__(self, band: Floats, rim: Floats, order: Array) -> None:
        from scipy.linalg import cholesky, cholesky_banded

        self._order, self._inner = order, band.shape[1]
        self._band = (
            cholesky_banded(band, True, lower=True, check_finite=False) if self._inner else band
        )
        self._across = self._through_band(rim[: self._inner], "N")
        corner = rim[self._inner :] - self._across.T @ self._across
        self._corner = cholesky(corner.T, lower=True, check_finite=False) if len(corner) else corner

    def solve(self, right: Floats) -> Floats:
        right = right[self._order]
        inner = self._through_band(right[: self._inner], "N")
        outer = self._through_corner(right[self._inner :] - self._across.T @ inner, "N")
        return self.coloured(np.concatenate([inner, outer]))

    def coloured(self, white: Floats) -> Floats:
        """White noise, with the inverse of the matrix as its covariance."""
        outer = self._through_corner(white[self._inner :], "T")
        inner = self._through_band(white[: self._inner] - self._across @ outer, "T")
        found = np.empty(white.shape)
        found[self._order] = np.concatenate([inner, outer])
        return found

    def _through_band(self, right: Floats, way: str) -> Floats:
        from scipy.linalg.lapack import dtbtrs

        return dtbtrs(self._band, right, "L", way)[0].reshape(right.shape) if right.size else right

    def _through_corner(self, right: Floats, way: str) -> Floats:
        from scipy.linalg.lapack import dtrtrs

        return dtrtrs(self._corner, right, 1, way == "T")[0] if right.size else right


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
