"""Find the older pieces that a stretch of new ones repeats, within what the track leaves open."""

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.ragged import batches, ranks
from ...._sensor.noise_model import GATE
from ...fit.least_squares import sparse_rows
from ...scales import CORNER
from .probes import Gaps, Pairs, Placed, Probes

# Ways in which the new pieces can move against the old: three as a rigid body, and some bending.
_MODES = 6
_TIES = 2  # of a piece, to its earliest visits. With more, the work grows faster than the laps.
_STARTS = 24
_MOST_PAIRS = 4000
# The log of the odds that a piece which lies right on an old one is the same wall. It is modest,
# since the pieces along one wall are right or wrong together.
_EVIDENCE = 2.0


class Matcher:
    """``samples`` are of the errors of the track that placed the pieces."""

    def __init__(self, probes: Probes, placed: Placed, samples: Floats) -> None:
        self._probes, self._placed = probes, placed
        x, y, self._turn = (
            sparse_rows(placed.columns, slopes, len(samples)) @ samples
            for slopes in (placed.shift.real, placed.shift.imag, placed.turn)
        )
        self._shift = x + 1j * y

    def match(self, new: Array) -> Pairs:
        """For each of these pieces, its best match from each of the first visits."""
        pairs = self._candidates(new)
        gaps = Gaps(self._placed, pairs)
        sway = self._sway(pairs, gaps)
        miss = np.stack([gaps.across, gaps.turn, gaps.along])
        var = np.stack([gaps.across_var, gaps.turn_var, (gaps.span / 2) ** 2])
        doubt = (sway**2).sum(axis=2)
        near = (miss[:2] ** 2 < GATE**2 * (var + doubt)[:2]).all(axis=0)
        near &= np.abs(gaps.along) < gaps.span + GATE * np.sqrt(doubt[2])
        rows = np.flatnonzero(near)
        if not len(rows):
            return pairs[rows]
        age = self._probes.progress[pairs.new[rows]] - self._probes.progress[pairs.old[rows]]
        drive = self._probes.drive
        apart = drive[pairs.new[rows]] - drive[pairs.old[rows]]
        visit = np.where(apart, 16 + apart, np.log(1 + age).astype(int))
        visit += pairs.new[rows] * (17 + drive[-1])
        # The nearest few of each visit, if the track is so unsure that there are too many.
        far = (miss**2 / (var + doubt)).sum(axis=0)[rows]
        keep = ranks(visit, -far) < max(_MOST_PAIRS // len(np.unique(visit)), 1)
        order = np.flatnonzero(keep)[np.argsort(visit[keep], kind="stable")]
        rows, visit = rows[order], visit[order]
        found = pairs[rows[_agreeing(miss[:, rows], var[:, rows], sway[:, rows], visit)]]
        return found[ranks(found.new, -found.old) < _TIES]

    def _candidates(self, new: Array) -> Pairs:
        placed = self._placed
        old = np.arange(new.max())
        # Errors are taken against the new pieces' own, since only the difference matters.
        anchor = new[np.argmax(placed.apart[new])]
        lever = (placed.centre - placed.centre[anchor])[: len(old) + 1, None]
        turn = np.median(self._turn[new], axis=0)
        shift = self._shift[: len(old) + 1] - self._shift[anchor] - 1j * lever * turn
        reach = GATE * np.sqrt((np.abs(shift) ** 2).sum(axis=1) / 2 + placed.var[: len(old) + 1])
        reach += placed.half[: len(old) + 1]
        parts = batches(new, len(old))
        return Pairs.joined([self._within(reach, part, old) for part in parts])

    def _within(self, reach: Floats, new: Array, old: Array) -> Pairs:
        """The earliest few for each new piece, of those that lie near it and face alike."""
        placed, probes = self._placed, self._probes
        near = np.abs(placed.centre[new, None] - placed.centre[old]) < reach[new, None] + reach[old]
        row, old = np.nonzero(near)
        new = new[row]
        alike = (placed.direction[new] * placed.direction[old].conj()).real > np.cos(CORNER)
        # One sensor's next piece along a wall is no second look at it.
        sensor = probes.rays.sensor[::2]
        again = (sensor[new] != sensor[old]) | (probes.progress[new] - probes.progress[old] > 3)
        pairs = Pairs(new, old)[alike & again & (old < new)]
        return pairs[np.arange(len(pairs)) - np.searchsorted(pairs.new, pairs.new) < 2 * _STARTS]

    def _sway(self, pairs: Pairs, gaps: Gaps) -> Floats:
        """(3, c, s): how each sample moves each pair across, round and along each other."""
        new, old = self._turn[pairs.new], self._turn[pairs.old]
        frame = old + gaps.lean[:, None] * (new - old)
        shift = (self._shift[pairs.new] - self._shift[pairs.old]) * gaps.direction.conj()[:, None]
        shift -= 1j * frame * (gaps.along + 1j * gaps.across)[:, None]
        return np.stack([shift.imag, new - old, shift.real])


def _agreeing(miss: Floats, var: Floats, sway: Floats, visit: Array) -> Array:
    """The pairs that the likeliest correction of the track brings together, one for each visit.

    Each start takes one unsure pair at its word, and then settles on all that agree with it. The
    worse starts drop out on the way.
    """
    scaled = (sway / np.sqrt(var)[:, :, None]).reshape(-1, sway.shape[2])
    modes = sway @ np.linalg.eigh(scaled.T @ scaled)[1][:, -_MODES:]
    doubt = (modes**2).sum(axis=2)
    var = var + (sway**2).sum(axis=2) - doubt
    first = np.flatnonzero(np.diff(visit, prepend=-1))
    group = np.cumsum(np.diff(visit, prepend=visit[0]) != 0)

    unsure = np.flatnonzero(doubt[0] > var[0])
    starts = unsure[np.linspace(0, len(unsure) - 1, min(len(unsure), _STARTS)).astype(int)]
    weight = np.zeros((len(starts) + 1, len(visit)))
    weight[np.arange(len(starts)), starts] = 1
    # Overlapping says little of where along a wall two pieces lie, however many pairs do so.
    say = np.array([1, 1, 1 / len(first)])[:, None] / var
    outer = np.einsum("kc,kci,kcj->cij", say, modes, modes).reshape(len(visit), -1)
    pull = np.einsum("kc,kci->ci", say * miss, modes)
    each = np.einsum("kci,kcj->kcij", modes, modes).reshape(3, len(visit), -1)
    for kept in (_STARTS // 2, _STARTS // 4, _STARTS // 4, 1):
        covariance = np.linalg.inv((weight @ outer).reshape(-1, _MODES, _MODES) + np.eye(_MODES))
        correction = -np.einsum("hij,hj->hi", covariance, weight @ pull)
        left = miss[:, None] + correction @ modes.transpose(0, 2, 1)
        still = covariance.reshape(len(weight), -1) @ each.transpose(0, 2, 1)
        wide = var[:, None] + still
        misfit = (left[:2] ** 2 / wide[:2]).sum(axis=0)
        beyond = np.maximum(np.abs(left[2]) - 2 * np.sqrt(var[2]), 0)
        misfit += beyond**2 / (still[2] + var[2] / 16) + left[2] ** 2 / wide[2] / 4
        odds = np.exp(_EVIDENCE - misfit / 4) * np.sqrt(var[0] / wide[0])
        score = np.log1p(np.maximum.reduceat(odds, first, axis=1)).sum(axis=1)
        best = np.argsort((correction**2).sum(axis=1) / 2 - score, kind="stable")[:kept]
        odds, misfit = odds[best], misfit[best]
        weight = odds / (1 + np.add.reduceat(odds, first, axis=1))[:, group]
    return np.flatnonzero((ranks(group, odds[0]) == 0) & (misfit[0] < GATE**2))
