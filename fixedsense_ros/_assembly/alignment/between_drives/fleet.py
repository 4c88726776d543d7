"""The drives that are to be joined, and their views under each noise model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...._model.arrays import Array, Floats
from ...._sensor.noise_model import NoiseModel
from ...._submaps.survey import Survey
from ...fit.track import Track
from ..within_drive.loops import own_alignment
from .free_space import FreeSpace
from .views import Views, views_of

POOL = 60  # views that the walks draw on; all are asked in the end


@dataclass(frozen=True, eq=False)
class Fleet:
    """Drives that know nothing of each other, the most telling first."""

    tracks: Sequence[Track]  # one for each, in a frame of its own
    samples: Sequence[Floats] = ()  # of the errors of the first few, which closed their own loops
    shared: Floats | None = None  # errors that the others are known to have, as a fleet's
    _views: dict[NoiseModel, Views] = field(default_factory=dict)

    @classmethod
    def reckoned(cls, surveys: Sequence[Survey], shared: Floats | None) -> "Fleet":
        return cls([Track.reckoned(survey, shared=shared) for survey in surveys], (), shared)

    @classmethod
    def with_loops_closed(cls, surveys: Sequence[Survey], shared: Floats | None) -> "Fleet":
        aligned = [own_alignment(survey) for survey in surveys]
        looped = [each for each in aligned if each]
        others = cls.reckoned([s for s, a in zip(surveys, aligned, strict=True) if not a], shared)
        tracks = [*(each.track for each in looped), *others.tracks]
        return cls(tracks, [each.samples for each in looped], shared)

    def __len__(self) -> int:
        return len(self.tracks)

    @cached_property
    def vehicle(self) -> Array:
        return np.array([track.survey.drives[0].vehicle_id for track in self.tracks])

    def views(self, noise_model: NoiseModel) -> Views:
        if noise_model not in self._views:
            pairs = zip(self.tracks, self.samples, strict=False)
            parts = [(replace(track, noise_model=noise_model), each) for track, each in pairs]
            if reckoned := self.tracks[len(parts) :]:
                track = Track.joined(reckoned, noise_model, apart=True)
                parts.append((track, track.solved(track.priors(held=len(reckoned))).samples()))
            self._views[noise_model] = views_of(parts, self._free_space)
        return self._views[noise_model]

    def _free_space(self, seen: list[Array], fades: bool) -> FreeSpace:
        known = [views.free for views in self._views.values()]
        return known[0] if known else FreeSpace.of(self.tracks, seen, fades)


def spread(ranked: Array, most: int) -> Array:
    """The most telling half, and an even spread of the rest, which may show other sides."""
    if len(ranked) <= most:
        return ranked
    rest = np.linspace(most // 2, len(ranked) - 1, most - most // 2).astype(int)
    return ranked[np.concatenate([np.arange(most // 2), rest])]
