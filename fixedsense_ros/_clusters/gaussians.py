"""A Gaussian mixture in which each sample brings its own standard deviation.

scikit-learn's mixtures give all the samples of a component one variance. Here an edge seen from
corner to corner is a hundred times as exact as one seen at a grazing angle, and a uniform
component takes the strays, so the expectation-maximisation is written out.
"""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Floats

# A stray may be any angle, or any length within a factor of exp(2 pi), about 500.
STRAY_SPAN = 2 * np.pi
# One sample in twenty has four times its stated error, as when a reading near a corner goes to
# the wrong piece. Without these tails such samples gather into false clusters beside a true one.
TAIL_SHARE = 0.05
TAIL_WIDTH = 4.0
# Scatter beyond this (8%, or 4.6 degrees) is no longer one value measured badly.
MOST_EXCESS = 0.08


@dataclass(frozen=True, eq=False)
class Gaussians:
    """The components, by rising mean. What their weights leave of 1 is the strays' share."""

    mean: Floats  # (k,)
    weight: Floats  # (k,)
    excess: float  # scatter that the samples' own errors do not state, such as errors of speed

    def densities(self, value: Floats, sd: Floats) -> Floats:
        """(n, k + 1): the weighted density of each component, and last that of the strays."""
        core, tail = kernels(value, np.hypot(sd, self.excess), self.mean)
        stray = np.full(len(value), max(1 - self.weight.sum(), 1e-9) / STRAY_SPAN)
        return np.column_stack([(core + tail) * self.weight, stray])

    def shares(self, value: Floats, sd: Floats) -> Floats:
        """(n, k + 1): the probability that a sample belongs to each component, or to none."""
        densities = self.densities(value, sd)
        return densities / densities.sum(axis=1, keepdims=True)

    def precisions(self, value: Floats, sd: Floats) -> Floats:
        """(k,): the inverse variance of each mean."""
        return (1 / (sd**2 + self.excess**2)) @ self.shares(value, sd)[:, :-1]

    def prices(self, value: Floats, sd: Floats) -> Floats:
        """(k,): the log-likelihood that each component must earn.

        This is the Occam factor that BIC approximates: a mean that could have been anywhere in
        the span, and a weight. BIC itself would let any two exact strays that agree be a cluster.
        """
        sharpness = STRAY_SPAN * np.sqrt(self.precisions(value, sd) / (2 * np.pi))
        return np.log1p(sharpness) + 0.5 * np.log(len(value)) + 1

    def evidence(self, value: Floats, sd: Floats) -> float:
        """The log-likelihood less the components' prices; the better mixture has more."""
        likelihood = np.log(self.densities(value, sd).sum(axis=1)).sum()
        return float(likelihood - self.prices(value, sd).sum())


def kernels(value: Floats, sd: Floats, mean: Floats) -> tuple[Floats, Floats]:
    """Two of (n, k): the density of each sample about each mean, in the core and in the tails."""
    # The exponent is capped because exp() is many times slower where it underflows.
    half_square = 0.5 * ((value[:, None] - mean) / sd[:, None]) ** 2
    height = 1 / (np.sqrt(2 * np.pi) * sd[:, None])
    core = (1 - TAIL_SHARE) * height * np.exp(-np.minimum(half_square, 60))
    tail = TAIL_SHARE / TAIL_WIDTH * height * np.exp(-np.minimum(half_square / TAIL_WIDTH**2, 60))
    return core, tail


def improve(model: Gaussians, value: Floats, sd: Floats, steps: int) -> Gaussians:
    """Run some steps of expectation-maximisation."""
    if not len(model.mean):
        return model
    mean, weight, excess = model.mean, model.weight, model.excess
    for _ in range(steps):
        variance = sd**2 + excess**2
        core, tail = kernels(value, np.sqrt(variance), mean)
        total = (core + tail) @ weight + max(1 - weight.sum(), 1e-9) / STRAY_SPAN
        scale = weight / total[:, None]
        member = (core + tail) * scale
        pull = (core + tail / TAIL_WIDTH**2) * scale
        mean = (value / variance) @ pull / ((1 / variance) @ pull)
        # One imagined stray keeps the strays' share from sticking at zero.
        weight = np.maximum(member.sum(axis=0), 1e-9) / (len(value) + 1)
        seen = member.sum(axis=1)
        unstated = (pull * (value[:, None] - mean) ** 2).sum(axis=1) - seen * sd**2
        excess_variance = (unstated / variance**2).sum() / (seen / variance**2).sum()
        excess = min(float(np.sqrt(max(excess_variance, 0.0))), MOST_EXCESS)
    order = np.argsort(mean, kind="stable")
    return Gaussians(mean[order], weight[order], excess)
