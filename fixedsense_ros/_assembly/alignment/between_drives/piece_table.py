"""Many fragments as flat arrays, with the uncertainty that a noise model gives each piece."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import End, Fragment
from ...._model.plane import dot, unit
from ...._model.ragged import expand
from ...._sensor.noise_model import NoiseModel
from .free_space import FreeSpace
from .kinks import without_kinks

# Noiseless readings still miss what lies between them, so tolerances never go below this share
# of the sample spacing.
_GRAIN_PER_SPACING = 0.1
# Lines known far better than the silhouettes would leave the fit's equations singular.
_LEAST_NOISE_PER_SPACING = 1e-4


@dataclass(frozen=True, eq=False)
class PieceTable:
    """n fragments with m pieces in all. Each fragment is centred on its own pieces."""

    noise_model: NoiseModel
    free: FreeSpace
    first: Array  # (n + 1,) where each fragment's pieces begin
    track: Array  # (n,) complex: how the sensor moves for a unit step in y
    spacing: Array  # (n,) m
    strays: Array  # (n,) readings that lie on no piece
    grain: Array  # (n,) m: the noise, or a share of the spacing if that is larger
    ends: Array  # (m, 2) complex
    kinds: Array  # (m, 2) of End
    turns: Array  # (m, 2) rad at a corner, pi at any other end
    interval: Array  # (m, 2) m in y; see PIECE
    end_noise: Array  # (m, 2) m², along the piece
    # Two readings at these distances from the start, each with probe_noise (m², square to the
    # piece), say exactly what all of the piece's readings say of its line.
    probes: Array  # (m, 2) m
    probe_noise: Array  # (m,)
    reach: Array  # (m, 2) m, the range at each end
    count: Array  # (m,) readings
    owner: Array  # (m,) the fragment
    _kinked: "PieceTable | None" = None

    def __len__(self) -> int:
        return len(self.track)

    @cached_property
    def lengths(self) -> Array:
        return np.abs(self.ends[:, 1] - self.ends[:, 0])

    @cached_property
    def firm(self) -> Array:
        """(m, 2): which ends are vertices."""
        return (self.kinds != End.CUT) & (self.turns >= self.noise_model.least_turn)

    @cached_property
    def sway(self) -> Array:
        """(m,) m: how far one radian of wander moves a piece off its wall."""
        return self.reach.mean(axis=1) * np.abs(unit(self.ends[:, 1] - self.ends[:, 0]).real)

    @cached_property
    def probe_var(self) -> Array:
        """(m,) m²: of a probe about its wall, with the noise model."""
        return self.probe_noise + self.rough_var + (self.noise_model.heading_drift * self.sway) ** 2

    @cached_property
    def end_var(self) -> Array:
        """(m, 2) m²: of an end along its wall, with the noise model."""
        return (
            self.end_noise
            + self.rough_var[:, None]
            + (self.noise_model.heading_drift * self.reach) ** 2
        )

    @cached_property
    def rough_var(self) -> Array:
        return (self.noise_model.roughness * self.grain[self.owner]) ** 2

    def pieces_of(self, fragments: Array) -> tuple[Array, Array]:
        """For all pieces of these fragments: the place in ``fragments``, and the piece."""
        place, offset = expand(np.diff(self.first)[fragments])
        return place, self.first[fragments][place] + offset

    def as_measured(self) -> "PieceTable":
        """With no pieces rejoined. Joined pieces aim a placement, but hide shallow vertices."""
        return self if self._kinked is None else self._kinked.with_noise(self.noise_model)

    def with_noise(self, noise_model: NoiseModel) -> "PieceTable":
        return replace(self, noise_model=noise_model)


def piece_table_of(fragments: Sequence[Fragment], noise_model: NoiseModel) -> PieceTable:
    """Every fragment must hold a piece."""
    origin = np.array([(f.pieces["start"][0] + f.pieces["end"][-1]) / 2 for f in fragments])
    free = FreeSpace.of(fragments, origin)
    table = _table(
        fragments, [fragment.pieces for fragment in fragments], noise_model, free, origin
    )
    if noise_model.heading_drift == 0:
        return table
    tables = [without_kinks(fragment, noise_model) for fragment in fragments]
    return replace(_table(fragments, tables, noise_model, free, origin), _kinked=table)


def _table(
    fragments: Sequence[Fragment],
    tables: list[Array],
    noise_model: NoiseModel,
    free: FreeSpace,
    origin: Array,
) -> PieceTable:
    counts = np.array([len(table) for table in tables])
    owner, _ = expand(counts)
    first = np.concatenate([[0], np.cumsum(counts)])
    pieces = np.concatenate(tables)

    def both(suffix: str) -> Array:
        return np.stack([pieces["start" + suffix], pieces["end" + suffix]], axis=1)

    ends, kinds, interval = both(""), both("_kind"), both("_slack")
    track = 1j - 1 / np.tan([fragment.beam_angle for fragment in fragments])
    spacing = np.array([fragment.spacing for fragment in fragments])
    direction = unit(ends[:, 1] - ends[:, 0])
    facing = np.maximum(-direction.imag, 1e-3)  # the cosine of the beam's incidence
    noise = np.maximum(pieces["noise"], _LEAST_NOISE_PER_SPACING * spacing[owner])
    probe_y = pieces["centre"][:, None] + pieces["spread"][:, None] * [1, -1]
    bend = np.arccos(np.clip(dot(direction, np.roll(direction, 1)), -1, 1))
    uniform = np.where(kinds == End.SILHOUETTE, 1 / 3, 1)
    return PieceTable(
        noise_model=noise_model,
        free=free,
        first=first,
        track=track,
        spacing=spacing,
        strays=np.array([fragment.strays for fragment in fragments]),
        grain=np.maximum(np.add.reduceat(noise, first[:-1]) / counts, _GRAIN_PER_SPACING * spacing),
        ends=ends - origin[owner, None],
        kinds=kinds,
        turns=np.where(kinds == End.CORNER, np.stack([bend, np.roll(bend, -1)], axis=1), np.pi),
        interval=interval,
        end_noise=uniform * (interval / facing[:, None]) ** 2
        + (4 * noise**2 / pieces["count"])[:, None],
        probes=(ends[:, :1].imag - probe_y) / facing[:, None],
        probe_noise=2 * (noise * facing) ** 2 / pieces["count"],
        reach=np.abs(ends.real - track.real[owner, None] * ends.imag),
        count=pieces["count"],
        owner=owner,
    )
