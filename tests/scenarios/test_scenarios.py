import numpy as np
import pytest
from scipy import stats

import mergelib.scenarios
from mergelib.datasets import load_baudry
from mergelib.mixture import fit_mixture
from mergelib.plugins import Registry
from mergelib.scenarios import Scenario, get_scenario, load_plugin, scenario_sources, scenarios

RING = """
import numpy as np
from mergelib.scenarios import Sample, Scenario

class Ring(Scenario):
    name = "ring"
    n, p = 50, 2
    desired = {"modality": (1,), "pattern": (1,)}

    def generate(self, rng, n, p):
        angle = rng.uniform(0, 2 * np.pi, n)
        return Sample(np.column_stack([np.cos(angle), np.sin(angle)]), np.zeros(n, dtype=int))
"""


def assert_follows(values, distribution):
    assert stats.kstest(values, distribution.cdf).pvalue > 1e-4


@pytest.mark.parametrize("name", scenarios())
def test_any_size_can_be_drawn_and_a_seed_repeats_it(name):
    scenario = get_scenario(name)
    assert scenario.draw(0).X.shape == (scenario.n, scenario.p)
    for n, p in [(1, 2), (37, scenario.min_p), (101, 7)]:
        X, labels = scenario.draw(np.random.default_rng(1), n, p)
        assert (X.shape, labels.shape) == ((n, p), (n,))
        assert np.array_equal(X, scenario.draw(1, n, p).X)
        assert not np.array_equal(X, scenario.draw(2, n, p).X)


@pytest.mark.parametrize("name", scenarios())
def test_the_truth_has_a_desired_number_of_clusters_and_the_fit_settings_work(name):
    scenario = get_scenario(name)
    sample = scenario.draw(0, n=150)
    for concept in ("modality", "pattern"):
        assert len(set(sample.truth(concept)) - {-1}) in scenario.desired[concept]
    if scenario.fit["components"] != "auto":
        assert fit_mixture(sample.X, **scenario.fit).n_components in scenario.fit["components"]


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("uniform_mixture", {0: 200, 1: 130}),
        ("weak_gaussian", {0: 300, 1: 50}),
        ("scale_mixture", {0: 150, 1: 150, 2: 50}),
        ("noise", {-1: 20, 0: 120, 1: 70}),
    ],
)
def test_group_sizes_are_the_papers(name, sizes):
    labels = get_scenario(name).draw(0).labels
    assert dict(zip(*np.unique(labels, return_counts=True), strict=True)) == sizes


def gaussian(mean, variance):
    return stats.norm(mean, np.sqrt(variance))


def between(low, high):
    return stats.uniform(low, high - low)


STANDARD = gaussian(0, 1)


@pytest.mark.parametrize(
    ("name", "label", "columns"),
    [
        ("uniform", 0, [between(0, 1)] * 3),
        ("borderline_uniform", 0, [between(0, 1)] * 3),
        ("exponential", 0, [stats.expon()] * 3),
        ("uniform_mixture", 0, [between(-8, 8), between(0, 4), STANDARD]),
        ("uniform_mixture", 1, [between(6, 8), between(4, 7)]),
        ("uniform_mixture_wide", 0, [between(-8, 8), between(-2, 4)]),
        ("weak_gaussian", 0, [STANDARD] * 5),
        ("weak_gaussian", 1, [gaussian(3.2, 0.1), STANDARD]),
        ("scale_mixture", 0, [gaussian(0, 0.01), gaussian(0, 0.01), STANDARD]),
        ("scale_mixture", 1, [STANDARD] * 3),
        ("scale_mixture", 2, [gaussian(0, 20), gaussian(0, 20), STANDARD]),
        ("noise", 0, [gaussian(0, 0.7), gaussian(0, 3.5), STANDARD, STANDARD]),
        ("noise", 1, [gaussian(4, 0.7), gaussian(0, 0.7)]),
        ("noise", -1, [between(-4, 8), between(-6, 6), STANDARD]),
        ("circle_square", 0, [between(-1, 1)] * 2),
        ("circle_square", 1, [gaussian(3.3, 1), STANDARD]),
    ],
)
def test_each_group_has_the_papers_distribution(name, label, columns):
    X, labels = get_scenario(name).draw(0, n=20_000, p=len(columns))
    for values, distribution in zip(X[labels == label].T, columns, strict=True):
        assert_follows(values, distribution)


@pytest.mark.parametrize(
    ("name", "area"), [("double_rectangle", 64), ("double_rectangle_wide", 96)]
)
def test_the_double_rectangle_has_one_density_throughout(name, area):
    X = get_scenario(name).draw(0, n=20_000).X
    upper = X[:, 1] > 4
    assert stats.binomtest(upper.sum(), len(X), 6 / (area + 6)).pvalue > 1e-4
    assert_follows(X[upper, 0], between(6, 8))


def test_the_borderline_gaussian_is_an_even_mixture_two_apart():
    X = get_scenario("borderline_gaussian").draw(0, n=20_000).X
    assert_follows(X[:, 0], stats.Mixture([stats.Normal(), stats.Normal(mu=2.0, sigma=1.0)]))


@pytest.mark.parametrize(("mu2", "n_modes"), [(2, 1), (2.5, 2)])
def test_two_gaussians_follow_their_parameter(mu2, n_modes):
    scenario = get_scenario("two_gaussians", mu2=mu2)
    sample = scenario.draw(0, n=5000)
    assert_follows(sample.X[:, 0] - mu2 * sample.labels, STANDARD)
    assert scenario.desired["modality"] == (len(set(sample.truth("modality"))),) == (n_modes,)


@pytest.mark.parametrize(
    ("name", "dataset"), [("crosses", "crosses_1"), ("circle_square", "circle_square")]
)
def test_reconstructions_agree_with_the_authors_samples(name, dataset):
    ours, theirs = get_scenario(name).draw(0, n=5000).X, load_baudry(dataset).X
    for direction in ([1, 0], [0, 1], [1, 1], [1, -1]):
        assert stats.ks_2samp(ours @ direction, theirs @ direction).pvalue > 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: get_scenario("unifrom"), "Did you mean 'uniform'"),
        (lambda: get_scenario("two_gaussians", mu=1), "Did you mean 'mu2'"),
        (lambda: get_scenario("crosses").draw(0, p=1), "p of at least 2"),
        (lambda: get_scenario("uniform").draw(0, n=0), "n of at least 1"),
        (lambda: get_scenario("uniform").draw(0, n=2.5), "whole number"),
        (lambda: get_scenario("uniform").draw(0).truth("modal"), "Did you mean 'modality'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_users_file_adds_a_scenario(tmp_path, monkeypatch):
    fresh = Registry("scenario", Scenario, "mergelib.scenarios")
    monkeypatch.setattr(mergelib.scenarios, "_registry", fresh)
    file = tmp_path / "ring.py"
    file.write_text(RING)
    assert load_plugin(file) == ["ring"]
    assert np.hypot(*scenarios()["ring"].draw(0, p=3).X[:, :2].T) == pytest.approx(np.ones(50))
    assert {path.name for path in scenario_sources("ring")} == {"ring.py", "scenario.py"}

    file.write_text(RING.replace("np.zeros(n,", "np.zeros(3,"))
    load_plugin(file)
    with pytest.raises(ValueError, match="must generate 50 rows and 50 labels"):
        get_scenario("ring").draw(0)
