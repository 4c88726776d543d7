"""The edge lengths and inner angles that were measured again and again."""

from .clusters import cluster_fragments
from .mixture import STRAY, Mixture, fit_mixture, fit_mixtures
from .samples import Samples, Sightings, take_samples

__all__ = [
    "STRAY",
    "Mixture",
    "Samples",
    "Sightings",
    "cluster_fragments",
    "fit_mixture",
    "fit_mixtures",
    "take_samples",
]
