"""Stability is each cluster's mean Jaccard similarity to its best match (Hennig 2007)."""

import numpy as np
import pytest
from sklearn.base import clone

from mergelib import MergedMixture
from mergelib.estimator.stability import draw_resamples

SMALL = {"models": "EII", "init": "hc"}
# One far group, and a round one that has to be cut in three.
X = np.random.default_rng(0).normal(size=(160, 2)) + 20 * (np.arange(160) < 40)[:, None]


@pytest.fixture(scope="module")
def model():
    return MergedMixture(n_clusters=4, components=4, **SMALL).fit(X)


def test_it_equals_a_count_with_sets(model):
    matches = []
    for rows in draw_resamples(X, 6, seed=0):
        labels = clone(model).fit_predict(X[rows])
        found = [set(rows[labels == k]) for k in set(labels)]
        clusters = [set(rows[model.labels_[rows] == k]) for k in range(4)]
        best = [max(len(a & b) / len(a | b) for b in found) if a else np.nan for a in clusters]
        matches.append(best)
    np.testing.assert_allclose(model.stability(X, resamples=6), np.nanmean(matches, axis=0))


def test_a_resample_holds_each_row_once_and_as_many_as_a_bootstrap():
    resamples = list(draw_resamples(X, 50, seed=0))
    assert all(len(set(rows)) == len(rows) for rows in resamples)
    assert np.mean([len(rows) for rows in resamples]) == pytest.approx(160 * (1 - 1 / np.e), abs=2)


def test_a_real_cluster_is_stable_and_an_arbitrary_cut_is_not(model):
    stability, far = model.stability(X), model.labels_[0]
    assert stability[far] > 0.9
    assert np.delete(stability, far).mean() < 0.75


def test_threads_row_order_and_saving_change_nothing(model, tmp_path):
    model.save(tmp_path / "model.json")
    loaded, steps = MergedMixture.load(tmp_path / "model.json").set_params(n_jobs=2), []
    again = loaded.stability(X[::-1], 4, progress=lambda *step: steps.append(step))
    np.testing.assert_allclose(again, model.stability(X, 4))
    assert steps == [(1, 4), (2, 4), (3, 4), (4, 4)]
    np.testing.assert_array_equal(loaded.predict(X), model.labels_)


def test_what_cannot_be_resampled_says_why(model):
    with pytest.raises(ValueError, match="resamples must be a whole number"):
        model.stability(X, 0)
    with pytest.raises(ValueError, match=r"resample, of \d different rows, cannot be clustered"):
        model.stability(X[:4])
