from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from mergelib.scenarios import get_scenario, scenarios
from mergelib.scenarios.generator import Generator
from mergelib.scenarios.modes import mode_of_each

GENERATORS = [name for name, each in scenarios().items() if isinstance(each, Generator)]


def simulated_overlap(shares, means, covariances, rng, draws):
    """Classify fresh points of each cluster between it and each other one."""
    normals = [stats.multivariate_normal(*each) for each in zip(means, covariances, strict=True)]
    errors = 0
    for i, normal in enumerate(normals):
        X = normal.rvs(draws, random_state=rng)
        scores = np.log(shares)[:, None] + [other.logpdf(X) for other in normals]
        errors += (scores > scores[i]).sum()
    return errors / draws / len(list(combinations(normals, 2))), 1 / np.sqrt(errors)


@pytest.mark.parametrize(
    ("p", "arguments"),
    [
        (1, {"k": 3, "overlap": 0.1, "spread_ratio": 3}),
        (2, {"k": 2, "overlap": 0.005, "elongation": 8}),
        (2, {"k": 20, "overlap": 0.01}),
        (5, {"k": 4, "overlap": 0.05, "size_ratio": 10, "spread_ratio": 2, "elongation": 5}),
        (20, {"k": 3, "overlap": 0.4, "elongation": 10}),  # out of reach for the first shapes
    ],
)
def test_overlap_agrees_with_a_simulation(p, arguments):
    rng, scenario = np.random.default_rng(0), get_scenario("overlap", **arguments)
    shares, means, axes = scenario.mixture(rng, p)
    found, error = simulated_overlap(shares, means, axes @ axes.mT, rng, 100_000 // scenario.k)
    assert found == pytest.approx(scenario.overlap, rel=4 * error + 0.01)


def test_the_overlap_can_be_recovered_from_the_points():
    X, labels = get_scenario("overlap", k=4, overlap=0.05, size_ratio=3).draw(0, n=40_000, p=3)
    groups = [X[labels == label] for label in range(4)]
    moments = [g.mean(axis=0) for g in groups], [np.cov(g.T) for g in groups]
    found, _ = simulated_overlap(np.bincount(labels), *moments, np.random.default_rng(1), 40_000)
    assert found == pytest.approx(0.05, rel=0.06)


@pytest.mark.parametrize("df", [np.inf, 3])
def test_modes_agree_with_a_search_of_the_density(df):
    rng, grid, counts = np.random.default_rng(0), np.linspace(-5, 20, 5001), set()
    for _ in range(20):
        shares, centres, scales = rng.uniform([[1], [0], [0.7]], [[3], [12], [1.5]], (3, 4))
        density = shares @ stats.t.pdf(grid, df, centres[:, None], scales[:, None])
        valleys = grid[1:-1][(density[1:-1] < density[:-2]) & (density[1:-1] < density[2:])]
        expected = np.searchsorted(valleys, centres)
        found = mode_of_each(shares, centres[:, None], scales[:, None, None], df)
        assert np.array_equal(found[:, None] == found, expected[:, None] == expected)
        counts.add(len(set(found)))
    assert len(counts) > 2


@pytest.mark.parametrize(("separation", "n_modes"), [(1.9, 1), (2.1, 2)])
def test_two_equal_gaussians_have_two_modes_beyond_a_separation_of_two(separation, n_modes):
    scenario = get_scenario("blobs", k=2, separation=separation, elongation=1)
    assert scenario.desired_in(scenario.draw(0, p=3)) == {"modality": (n_modes,), "pattern": (2,)}


@pytest.mark.parametrize("name", GENERATORS)
def test_one_cluster_or_fifty_with_noise(name):
    for k in (2 if name == "embedded" else 1, 50):
        X, labels = get_scenario(name, k=k, noise=0.25).draw(0, n=200, p=3)
        assert np.isfinite(X).all()
        assert (set(labels), np.sum(labels < 0)) == (set(range(-1, k)), 50)


@pytest.mark.parametrize(
    ("name", "arguments", "low", "high"),
    [
        # Scatter reaches about 3 from each of two curves that are 100 apart.
        ("arcs", {"separation": 100}, 92, 101),
        ("spirals", {"separation": 100, "k": 3}, 92, 106),
        ("stripes", {"separation": 100}, 92, 100),
        ("stripes", {"separation": 100, "length": 3000, "waves": 2}, 92, 101),
        ("nested", {"separation": 100}, 92, 100),
        ("worms", {"separation": 100, "length": 500}, 92, 101),
        ("mixed", {"separation": 100, "k": 4}, 92, 100),
        ("flat", {"gap": 1}, 1, 1.5),
        ("flat", {"gap": 1, "boxes": True}, 1, 2),
    ],
)
def test_neighbours_are_as_far_apart_as_asked(name, arguments, low, high):
    X, labels = get_scenario(name, **arguments).draw(0, n=2500)
    assert low < min(cdist(X[labels == a], X[labels > a]).min() for a in range(labels.max())) < high


def test_tails_skew_and_flatness_are_as_asked():
    def one(name, **arguments):
        return get_scenario(name, k=1, **arguments).draw(0, n=20_000, p=1).X.ravel()

    assert stats.kstest(one("heavy_tailed", df=2), stats.t(2).cdf).pvalue > 1e-3
    assert stats.kstest(one("flat"), stats.uniform(-(3**0.5), 12**0.5).cdf).pvalue > 1e-3
    assert abs(stats.skew(one("skewed", skewness=1))) == pytest.approx(1, abs=0.1)


def test_rounding_moves_each_value_to_the_nearest_multiple():
    exact, rounded = (get_scenario("skewed", rounding=step).draw(0).X for step in (0, 0.5))
    assert np.all(rounded % 0.5 == 0) and np.abs(rounded - exact).max() <= 0.25


def test_sizes_spreads_and_irrelevant_variables_are_as_asked():
    scenario = get_scenario("unequal", k=2, elongation=1, informative=1)
    X, labels = scenario.draw(0, n=31_000, p=3)
    assert sorted(np.bincount(labels)) == [1001, 29_999]
    assert sorted(X[labels == label, 0].std() for label in (0, 1)) == pytest.approx([1, 4], rel=0.1)
    assert stats.kstest(X[:, 1:].ravel(), stats.norm.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("overlap", {"overlap": 0}, "overlap to be a number from 1e-08 to 0.9"),
        ("blobs", {"k": 10**6}, "k to be a whole number from 1 to 200"),
        ("blobs", {"k": 2.5}, "whole number"),
        ("blobs", {"separation": float("nan")}, "separation to be a number"),
        ("flat", {"boxes": "yes"}, "true or false"),
        ("nested", {"spheres": True, "informative": 2}, "3 informative"),
        ("arcs", {"seperation": 5}, "Did you mean 'separation'"),
    ],
)
def test_bad_arguments_are_named(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        get_scenario(name, **arguments)
