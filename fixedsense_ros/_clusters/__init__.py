"""The edge lengths and inner angles that were measured again and again."""

from .clusters import cluster_fragments
from .mixture import STRAY, Mixture, fit_mixtures
from .samples import take_samples

__all__ = ["STRAY", "Mixture", "cluster_fragments", "fit_mixtures", "take_samples"]
