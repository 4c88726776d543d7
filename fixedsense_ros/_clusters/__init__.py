"""The edge lengths and inner angles that were measured again and again."""

from .clusters import cluster_fragments
from .mixture import STRAY, Mixture, fit_mixture, fit_mixtures
from .samples import Samples, WholeSamples, take_samples

__all__ = [
    "STRAY",
    "Mixture",
    "Samples",
    "WholeSamples",
    "cluster_fragments",
    "fit_mixture",
    "fit_mixtures",
    "take_samples",
]
