import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import mergelib as ml
from mergelib import datasets
from mergelib.mixture import finishing, moves
from mergelib.mixture.batch import Engine


@pytest.mark.parametrize("sample", ["crosses_1", "crosses_2"])
@pytest.mark.parametrize("models", ["all", "VVV"])
def test_finds_the_six_components_of_the_crosses(sample, models):
    assert ml.fit_mixture(datasets.load_baudry(sample).X, models=models).n_components == 6


@pytest.mark.parametrize("load", [datasets.load_crabs, datasets.load_faithful])
def test_is_no_worse_than_either_agglomerative_start(load):
    X = load().X
    assert ml.fit_mixture(X).bic >= max(ml.fit_mixture(X, init=i).bic for i in ("hc", "hc-svd"))


CHANGES = {
    "columns": lambda X: X[:, ::-1],
    "offset": lambda X: X + 1e7,
    "small units": lambda X: X * 1e-9,
    "large units": lambda X: X * 1e9,
    "float32": lambda X: X.astype(np.float32),
}


@pytest.mark.parametrize("load", [datasets.load_crabs, datasets.load_faithful])
def test_labels_do_not_depend_on_how_the_data_are_written(load):
    X = load().X
    labels = ml.fit_mixture(X).predict(X)
    for name, change in CHANGES.items():
        assert (ml.fit_mixture(change(X)).predict(change(X)) == labels).all(), name
    shuffled = np.random.default_rng(0).permutation(X)
    assert (ml.fit_mixture(shuffled).predict(X) == labels).all()


def test_a_chance_line_of_points_is_no_component():
    rng = np.random.default_rng(0)
    line = np.outer(np.linspace(1, 3, 5), [1, 1]) + rng.normal(scale=1e-3, size=(5, 2))
    X = np.vstack([rng.normal(size=(100, 2)), line])
    led_there = ml.fit_mixture(X, 2, "VVV", init=np.arange(105) // 100)
    found = ml.fit_mixture(X, [1, 2], "VVV")
    assert led_there.bic > found.bic
    assert found.n_components == 1


@pytest.mark.parametrize("p", [2, 5, 10])
def test_one_gaussian_stays_one(p):
    samples = np.random.default_rng(p).normal(size=(3, 100, p))
    assert [ml.fit_mixture(X).n_components for X in samples] == [1, 1, 1]


@pytest.mark.parametrize("init", ["hc", "search"])
def test_threads_change_nothing(blobs, init):
    one, two = (ml.fit_mixture(blobs[0], init=init, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert one.to_dict() == two.to_dict()


def test_a_large_data_set_is_searched_on_a_sample_and_fitted_whole(monkeypatch):
    monkeypatch.setattr(finishing, "MAX_SEARCHED", 500)
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=50_000)
    X = rng.normal(size=(50_000, 2)) + 7 * labels[:, None]
    steps = []
    fit = ml.fit_mixture(X, [2, 3, 4], ["EII", "VVV"], progress=lambda *step: steps.append(step))
    assert (fit.model, fit.n_components) == ("EII", 3)
    assert fit.loglik == pytest.approx(fit.score_samples(X).sum())
    assert adjusted_rand_score(labels, fit.predict(X)) > 0.999
    assert steps == sorted(steps) and steps[-1][0] == steps[-1][1]


@pytest.mark.parametrize(("move", "size"), [(moves.splits, 4), (moves.merges, 2)])
def test_moves_keep_the_mixtures_mean_and_covariance(blobs, move, size):
    X, labels = blobs
    weights, means, covariances = move(Engine(X).start(labels, 3))
    assert means.shape[1] == size
    gaps = means - X.mean(axis=0)
    about_the_mean = covariances + gaps[..., None] * gaps[..., None, :]
    np.testing.assert_allclose(np.einsum("sk,ski->si", weights[:, :-1], gaps), 0, atol=1e-12)
    for total in np.einsum("sk,skij->sij", weights[:, :-1], about_the_mean):
        np.testing.assert_allclose(total, np.cov(X.T, bias=True))
