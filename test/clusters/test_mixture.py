import numpy as np
import pytest

from fixedsense_ros._clusters.mixture import STRAY, Samples, fit_mixture


def draw(means, each, sd, unstated=0.0, strays=0, seed=0):
    """Samples whose stated errors vary fourfold about ``sd``."""
    rng = np.random.default_rng(seed)
    truth = np.concatenate([np.repeat(means, each), rng.uniform(0, 6, strays)])
    stated = sd * 2 ** rng.uniform(-1, 1, len(truth))
    value = truth + rng.normal(0, np.hypot(stated, unstated))
    order = np.argsort(value)
    return Samples(value[order], stated[order], order)


@pytest.mark.parametrize("seed", range(5))
def test_each_value_becomes_one_component_and_strays_none(seed):
    mixture = fit_mixture(draw([1.0, 1.1, 3.0], 60, 0.005, strays=15, seed=seed))
    assert mixture.mean == pytest.approx([1.0, 1.1, 3.0], abs=0.003)
    assert mixture.samples == pytest.approx([60, 60, 60], abs=3)
    assert np.count_nonzero(mixture.label == STRAY) == pytest.approx(15, abs=4)


@pytest.mark.parametrize("unstated", [0.005, 0.02, 0.05])
def test_scatter_that_the_samples_do_not_state_splits_no_value(unstated):
    mixture = fit_mixture(draw([1.0, 2.0], 150, 0.001, unstated))
    assert mixture.mean == pytest.approx([1.0, 2.0], abs=unstated / 3)
    assert mixture.excess == pytest.approx(unstated, rel=0.25)


def test_values_whose_samples_overlap_are_told_apart():
    mixture = fit_mixture(draw([1.0, 1.025, 2.0], 200, 0.01))
    assert mixture.mean == pytest.approx([1.0, 1.025, 2.0], abs=0.004)
    assert 0.03 < mixture.confusion[0, 1] < 0.3


def test_twenty_values_with_a_few_samples_each_are_all_found():
    means = np.linspace(1, 3, 20)
    assert fit_mixture(draw(means, 6, 0.002)).mean == pytest.approx(means, abs=0.004)


def test_every_sample_of_a_large_fleet_is_counted():
    mixture = fit_mixture(draw([1.0, 2.0], 50_000, 0.01))
    assert mixture.samples == pytest.approx([50_000, 50_000], rel=0.001)


@pytest.mark.parametrize("size", [0, 1])
def test_nothing_is_confirmed_by_fewer_than_two_samples(size):
    mixture = fit_mixture(draw([1.0], size, 0.01))
    assert len(mixture.mean) == 0
    assert list(mixture.label) == [STRAY] * size
