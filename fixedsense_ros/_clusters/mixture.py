"""Choose the components: seed them at peaks, merge and drop the idle ones, split the broad ones."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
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
HALVES = 0.9  # standard deviations from the mean of a broad component, at which its halves start
# A component is broad when its scatter is this many standard errors above its samples' own.
BROAD = 4.0
BLOCK = 8192  # samples labelled at a time, to bound the memory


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


def fit_mixtures(seen: WholeSamples, quick: bool = False) -> tuple[Mixture, Mixture]:
    """Cluster the log lengths, and the angles.

    The angles come first. Scatter in them that the samples do not state is an error in the
    direction of each piece, which also lengthens or shortens an edge that is seen at a slant.

    ``quick`` does without scikit-learn's start for a split. Importing that takes longer than
    the whole estimate of a plain scene, which is too much for clusters that are only shown.
    """
    angles = fit_mixture(seen.angles, quick)
    whole = seen.pieces[seen.lengths.piece]
    step = whole["end"] - whole["start"]
    unstated = angles.excess / np.sqrt(2) * step.real / step.imag
    lengths = replace(seen.lengths, sd=np.hypot(seen.lengths.sd, unstated))
    return fit_mixture(lengths, quick), angles


def fit_mixture(samples: Samples, quick: bool = False) -> Mixture:
    """Cluster the samples. The cost of choosing the components does not grow with their number."""
    model = Gaussians(np.empty(0), np.empty(0), 0.0)
    if len(samples.value):
        some = _spread_evenly(len(samples.value), MOST_SAMPLES)
        value, sd = samples.value[some], samples.sd[some]
        trials = [_simplify(_seed(value, sd, excess), value, sd) for excess in EXCESS_STARTS]
        model = max(trials, key=lambda trial: trial.evidence(value, sd))
        model = improve(_split_broad(model, value, sd, quick), value, sd, LAST_STEPS)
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


def _split_broad(model: Gaussians, value: Floats, sd: Floats, quick: bool) -> Gaussians:
    """Try two components in place of each whose samples scatter more than their errors allow."""
    tried = np.zeros(len(value), bool)
    for _ in range(MOST_SPLITS):
        members = _broadest(model, value, sd, tried)
        if members is None or len(model.mean) >= MOST_COMPONENTS:
            break
        k = np.argmax(model.shares(value[members], sd[members])[:, :-1].sum(axis=0))
        means, weights = (_halves if quick else _two_components)(value[members])
        split = Gaussians(
            np.concatenate([model.mean[:k], means, model.mean[k + 1 :]]),
            np.concatenate([model.weight[:k], weights * model.weight[k], model.weight[k + 1 :]]),
            model.excess,
        )
        split = _simplify(improve(split, value, sd, 2 * STEPS), value, sd)
        if len(split.mean) > len(model.mean) and (
            split.evidence(value, sd) > model.evidence(value, sd)
        ):
            model = split
        else:
            tried |= members
    return model


def _broadest(model: Gaussians, value: Floats, sd: Floats, tried: Array) -> Array | None:
    """(n,) bool: the samples of the broadest component that has not been tried, if there is one."""
    label = model.shares(value, sd).argmax(axis=1)
    broadest, most = None, BROAD
    for k, mean in enumerate(model.mean):
        members = (label == k) & ~tried
        if len(np.unique(value[members])) < 4 * FEWEST_SAMPLES:
            continue
        # Capped at 3 sd, so that a few samples in the tails do not make a component broad.
        squares = np.minimum(((value[members] - mean) / sd[members]) ** 2, 9.0)
        breadth = (squares.mean() - 1) * np.sqrt(len(squares) / 2)
        if breadth > most:
            broadest, most = members, breadth
    return broadest


def _halves(value: Floats) -> tuple[Floats, Floats]:
    return value.mean() + value.std() * np.array([-HALVES, HALVES]), np.full(2, 0.5)


def _two_components(value: Floats) -> tuple[Floats, Floats]:
    """The means and weights of the best two Gaussians."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    standard = ((value - value.mean()) / value.std())[:, None]
    mixture = GaussianMixture(
        2,
        covariance_type="tied",
        init_params="random",  # the start is given in full; this only spares a k-means
        weights_init=[0.5, 0.5],
        means_init=[[-HALVES], [HALVES]],
        precisions_init=[[5.0]],
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # it is only a start
        mixture.fit(standard)
    return value.mean() + value.std() * mixture.means_[:, 0], mixture.weights_


def _label(model: Gaussians, samples: Samples) -> Mixture:
    size = len(model.mean)
    label = np.empty(len(samples.value), np.int64)
    confusion = np.zeros((size + 1, size + 1))
    precision = np.zeros(size)
    some = _spread_evenly(len(label), MOST_SAMPLES)
    for start in range(0, len(label), BLOCK):
        block = slice(start, start + BLOCK)
        shares = model.shares(samples.value[block], samples.sd[block])
        label[block] = shares.argmax(axis=1)
        confusion += shares.T @ np.eye(size + 1)[label[block]]
    if len(some):  # the means rest on these samples alone
        precision = model.precisions(samples.value[some], samples.sd[some])
    counts = np.bincount(label, minlength=size + 1)[:size]
    kept = np.flatnonzero(counts)
    renamed = np.full(size + 1, STRAY)
    renamed[kept] = np.arange(len(kept))
    usual_sd = np.array([np.median(samples.sd[label == k]) for k in kept])
    confusion = confusion[np.ix_(kept, kept)]
    return Mixture(
        mean=model.mean[kept],
        mean_sd=precision[kept] ** -0.5,
        spread=_spread(usual_sd, np.minimum(counts[kept], len(some)), model.excess),
        samples=counts[kept],
        label=renamed[label],
        label_sd=samples.sd,
        confusion=confusion / confusion.sum(axis=1, keepdims=True),
        excess=model.excess,
    )


def _spread(usual_sd: Floats, samples: Array, excess: float) -> Floats:
    # A variance is known to sqrt(2 / n) of itself, and so much can hide in the scatter.
    unseen = (usual_sd**2 + excess**2) * np.sqrt(2 / samples)
    # Excess scatter may be values that differ. Beyond the samples' own errors it is not, for the
    # values would then stand apart as components.
    return np.sqrt(unseen + np.minimum(excess, usual_sd) ** 2)
