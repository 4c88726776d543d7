"""Choose the components: seed them at peaks, merge and drop the idle ones, split the broad ones."""

from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.ragged import batches, sums
from .gaussians import STRAY_SPAN, Gaussians, improve, kernels
from .samples import Samples, WholeSamples

STRAY = -1  # the label of a sample that belongs to no component

# The components are chosen from at most this many samples, spread evenly over the sorted values.
# It bounds the cost, and leaves each of MOST_COMPONENTS components some twenty samples.
MOST_SAMPLES = 1200
MOST_COMPONENTS = 64
MOST_SEEDS = 256  # trial means; four for each possible component
FEWEST_SAMPLES = 1.5  # one sample alone confirms nothing; the sum of shares is not a whole number
# Starting values for the unstated scatter. Each converges from within a factor of about two.
EXCESS_STARTS = (0.0, 0.004, 0.012, 0.036)
STEPS = 6  # of expectation-maximisation between changes; separate components settle in three
LAST_STEPS = 30  # components that overlap settle slowly
MOST_ROUNDS = 8  # of merging; each can halve the components
MOST_SPLITS = 6  # trials, which take some 10 ms each
HALVES = np.array([-0.9, 0.9])  # sd from the mean of a broad component, at which its halves start
# A component is broad when its scatter is this many standard errors above its samples' own.
BROAD = 4.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """Samples sorted into components, by rising mean, in the samples' own scale."""

    mean: Floats  # (k,)
    mean_sd: Floats  # (k,)
    spread: Floats  # (k,) how far a component's edges or vertices may differ, and not show it
    samples: Array  # (k,) how many carry each label
    label: Array  # (n,) each sample's component, or STRAY
    label_sd: Floats  # (n,) each sample's error, as it was labelled
    confusion: Floats  # (k, k) the chance that a sample of component i is labelled j
    excess: float  # scatter beyond the samples' own errors


def fit_mixtures(seen: WholeSamples) -> tuple[Mixture, Mixture]:
    """Cluster the log lengths, and the angles.

    The angles come first. Scatter in them that the samples do not state is an error in the
    direction of each piece, which also lengthens or shortens an edge that is seen at a slant.
    """
    angles = fit_mixture(seen.angles)
    whole = seen.pieces[seen.lengths.piece]
    step = whole["end"] - whole["start"]
    unstated = angles.excess / np.sqrt(2) * step.real / step.imag
    lengths = replace(seen.lengths, sd=np.hypot(seen.lengths.sd, unstated))
    return fit_mixture(lengths), angles


def fit_mixture(samples: Samples) -> Mixture:
    """Cluster the samples. The cost of choosing the components does not grow with their number."""
    model = Gaussians(np.empty(0), np.empty(0), 0.0)
    if len(samples.value):
        some = _spread_evenly(len(samples.value), MOST_SAMPLES)
        value, sd = samples.value[some], samples.sd[some]
        trials = [_simplify(_seed(value, sd, excess), value, sd) for excess in EXCESS_STARTS]
        model = max(trials, key=lambda trial: trial.evidence(value, sd))
        model = improve(_split_broad(model, value, sd), value, sd, LAST_STEPS)
    return _label(model, samples)


def _spread_evenly(size: int, most: int) -> Array:
    kept = min(size, most)
    return ((np.arange(kept) + 0.5) * size / kept).astype(np.int64)


def _seed(value: Floats, sd: Floats, excess: float) -> Gaussians:
    """Take the value that explains the most samples, set those aside, and repeat."""
    width = np.hypot(sd, excess)
    trial = value[_spread_evenly(len(value), MOST_SEEDS)]
    gain = np.log(np.maximum(kernels(value, width, trial)[0] * STRAY_SPAN, 1.0))
    free = np.ones(len(value))
    found = []
    for _ in range(MOST_COMPONENTS):
        best = np.argmax(free @ gain)
        taken = (gain[:, best] > 0) & (free > 0)
        if not taken.any():
            break
        free[taken] = 0
        if taken.sum() >= FEWEST_SAMPLES:
            found.append((trial[best], taken.sum() / (len(value) + 1)))
    mean, weight = np.array(sorted(found)).reshape(-1, 2).T
    return Gaussians(mean, weight, excess)


def _simplify(model: Gaussians, value: Floats, sd: Floats) -> Gaussians:
    for _ in range(MOST_ROUNDS):
        model = improve(model, value, sd, STEPS)
        simpler = _merge_or_drop(model, value, sd)
        if len(simpler.mean) == len(model.mean):
            break
        model = simpler
    return model


def _merge_or_drop(model: Gaussians, value: Floats, sd: Floats) -> Gaussians:
    """Merge neighbours that split one value, and leave to the strays what does not pay its way."""
    if not len(model.mean):
        return model
    densities = model.densities(value, sd)
    total, own = densities.sum(axis=1, keepdims=True), densities[:, :-1]
    prices, precision = model.prices(value, sd), model.precisions(value, sd)

    def change(removed: Floats, added: Floats) -> Floats:
        return np.log((np.maximum(total - removed, 0) + added) / total).sum(axis=0)

    drop_gain = change(own, model.weight / STRAY_SPAN) + prices
    drop_gain[(own / total).sum(axis=0) < FEWEST_SAMPLES] = np.inf
    moment = model.mean * precision
    pairs = Gaussians(
        (moment[:-1] + moment[1:]) / (precision[:-1] + precision[1:]),
        model.weight[:-1] + model.weight[1:],
        model.excess,
    )
    merge_gain = change(own[:, :-1] + own[:, 1:], pairs.densities(value, sd)[:, :-1])
    merge_gain += np.minimum(prices[:-1], prices[1:])

    mean, weight = model.mean.copy(), model.weight.copy()
    # Each gain assumes that the neighbours stay, so a round changes no component twice.
    touched = np.zeros(len(mean), bool)
    gains = np.concatenate([drop_gain, merge_gain])
    for move in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]:
        merging, k = divmod(move, len(mean))
        if touched[k : k + 1 + merging].any():
            continue
        touched[k : k + 1 + merging] = True
        if merging:
            mean[k + 1], weight[k + 1] = pairs.mean[k], pairs.weight[k]
        weight[k] = 0
    return Gaussians(mean[weight > 0], weight[weight > 0], model.excess)


def _split_broad(model: Gaussians, value: Floats, sd: Floats) -> Gaussians:
    """Try two components in place of each whose samples scatter more than their errors allow."""
    tried = np.zeros(len(value), bool)
    for _ in range(MOST_SPLITS):
        size, label = len(model.mean), model.shares(value, sd).argmax(axis=1)
        own = (label < size) & ~tried
        # Capped at 3 sd, so that a few samples in the tails do not make a component broad.
        squares = np.minimum(((value[own] - model.mean[label[own]]) / sd[own]) ** 2, 9.0)
        count = np.bincount(label[own], minlength=size)
        breadth = sums(label[own], squares - 1, size) / np.sqrt(2 * count.clip(1))
        breadth[count < 4 * FEWEST_SAMPLES] = 0.0
        if breadth.max(initial=0) <= BROAD or size >= MOST_COMPONENTS:
            break
        k, members = breadth.argmax(), own & (label == breadth.argmax())
        twice = np.insert(np.arange(size), k, k)
        split = Gaussians(model.mean[twice], model.weight[twice], model.excess)
        split.mean[k : k + 2] = value[members].mean() + value[members].std() * HALVES
        split.weight[k : k + 2] /= 2
        split = _simplify(improve(split, value, sd, 2 * STEPS), value, sd)
        if len(split.mean) > size and split.evidence(value, sd) > model.evidence(value, sd):
            model = split
        else:
            tried |= members
    return model


def _label(model: Gaussians, samples: Samples) -> Mixture:
    size, value, sd = len(model.mean), samples.value, samples.sd
    label, confusion = np.empty(len(value), int), np.zeros((size + 1, size + 1))
    for rows in batches(np.arange(len(value)), size):
        shares = model.shares(value[rows], sd[rows])
        label[rows] = shares.argmax(axis=1)
        confusion += shares.T @ np.eye(size + 1)[label[rows]]
    kept, counts = np.unique(label[label < size], return_counts=True)
    confusion = confusion[np.ix_(kept, kept)]
    some = _spread_evenly(len(value), MOST_SAMPLES)  # the means rest on these samples alone
    usual_sd = np.array([np.median(sd[label == k]) for k in kept])
    return Mixture(
        mean=model.mean[kept],
        mean_sd=model.precisions(value[some], sd[some])[kept] ** -0.5,
        spread=_spread(usual_sd, np.minimum(counts, len(some)), model.excess),
        samples=counts,
        label=np.where(label < size, kept.searchsorted(label), STRAY),
        label_sd=sd,
        confusion=confusion / confusion.sum(axis=1, keepdims=True),
        excess=model.excess,
    )


def _spread(usual_sd: Floats, samples: Array, excess: float) -> Floats:
    # A variance is known to sqrt(2 / n) of itself, and so much can hide in the scatter.
    unseen = (usual_sd**2 + excess**2) * np.sqrt(2 / samples)
    # Excess scatter may be values that differ. Beyond the samples' own errors it is not, for the
    # values would then stand apart as components.
    return np.sqrt(unseen + np.minimum(excess, usual_sd) ** 2)
