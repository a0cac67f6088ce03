"""MergedMixture behaves as scikit-learn users expect, and agrees with the functions under it."""

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    parametrize_with_checks,
)

import mergelib as ml
from mergelib.datasets import load_crabs
from mergelib.merging import get_method

SMALL = {"components": (1, 2, 3), "models": ("EII", "VVV"), "init": "hc"}
CRABS = load_crabs()
HENNIG = {"models": "mclust3", "init": "hc"}


@pytest.fixture(scope="module")
def crabs():
    return ml.MergedMixture("demp", **HENNIG).fit(pd.DataFrame(CRABS.X, columns=CRABS.columns))


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks(
    [ml.MergedMixture(**SMALL)],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": "15 rows of 30 columns are refused"
    },
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_column_names_are_checked():
    check_dataframe_column_names_consistency("MergedMixture", ml.MergedMixture(**SMALL))


def test_clean_data_give_the_result_of_fit_mixture_and_merge(crabs):
    tree = ml.merge(ml.fit_mixture(CRABS.X, **HENNIG), CRABS.X, "demp")
    np.testing.assert_array_equal(crabs.labels_, tree.labels)
    np.testing.assert_allclose(crabs.tree_.values, tree.values)
    assert crabs.notes_ == []


def test_new_points_go_to_the_cluster_that_they_were_drawn_from():
    rng = np.random.default_rng(0)
    truth = np.arange(400) % 2
    X = rng.normal(size=(400, 300)) + truth[:, None]
    pipeline = make_pipeline(StandardScaler(), PCA(2), ml.MergedMixture(**SMALL)).fit(X[:200])
    assert adjusted_rand_score(truth[200:], pipeline.predict(X[200:])) == 1
    posteriors = pipeline.predict_proba(X[200:])
    np.testing.assert_allclose(posteriors.sum(axis=1), 1)
    assert pipeline.predict(X[[399]]) == posteriors[-1].argmax()


def test_n_clusters_is_met_even_where_bic_prefers_fewer_components():
    X = np.random.default_rng(0).normal(size=(100, 2))
    assert ml.MergedMixture(**SMALL).fit(X).n_clusters_ == 1
    assert ml.MergedMixture(n_clusters=3, **SMALL).fit(X).n_clusters_ == 3


def test_noise_is_labelled_minus_one_and_has_the_last_posterior():
    rng = np.random.default_rng(0)
    X = np.r_[rng.normal(size=(150, 2)), rng.uniform(-30, 30, (30, 2))]
    model = ml.MergedMixture(noise=True, **SMALL).fit(X)
    assert model.predict([[0, 0], [25, -25]]).tolist() == [0, -1]
    assert model.predict_proba([[25, -25]])[0, -1] > 0.99
    assert model.cluster_sizes_.sum() == (model.labels_ >= 0).sum()


def test_remerge_equals_a_fresh_fit_and_leaves_the_original(crabs):
    before = crabs.labels_.copy()
    other = crabs.remerge("predstr", 0.6, m=2)
    fresh = ml.MergedMixture("predstr", cutoff=0.6, method_params={"m": 2}, **HENNIG).fit(CRABS.X)
    np.testing.assert_allclose(other.tree_.values, fresh.tree_.values)
    np.testing.assert_array_equal(other.labels_, fresh.labels_)
    assert not np.allclose(other.tree_.values, crabs.remerge("predstr", m=3).tree_.values)
    np.testing.assert_array_equal(crabs.labels_, before)


def test_summary_shows_each_cluster_and_each_merge(crabs):
    lines = crabs.summary().splitlines()
    assert lines[0] == "4 clusters by demp, merging while the value >= 0.025"
    assert "EEE with 9 components" in lines[1]
    assert lines[2] == "Columns: FL, RW, CL, CW, BD"
    assert [int(line.split()[1]) for line in lines[5:9]] == np.bincount(crabs.labels_).tolist()
    assert [line.split()[2] for line in lines[11:19]] == ["yes"] * 5 + ["no"] * 3


def test_transforms_are_applied_in_order_and_learnt_from_the_training_rows():
    model = ml.MergedMixture(transforms=["arcsinh", "standardize"], cofactor=5, **SMALL)
    model.fit(CRABS.X[::2])
    Z = np.arcsinh(CRABS.X / 5)
    expected = (Z - Z[::2].mean(axis=0)) / Z[::2].std(axis=0, ddof=1)
    np.testing.assert_allclose(model.prepare(CRABS.X), expected)


def test_a_mixture_from_scikit_learn_merges_by_its_own_posteriors():
    fitted = GaussianMixture(5, random_state=0).fit(CRABS.X)
    from_model = ml.merge(ml.Mixture.from_sklearn(fitted), CRABS.X, "entropy")
    from_posteriors = ml.merge_posteriors(fitted.predict_proba(CRABS.X), "entropy")
    np.testing.assert_array_equal(from_model.labels, from_posteriors.labels)


def with_cell(value):
    X = CRABS.X.copy()
    X[3, 1] = value
    return X


@pytest.mark.parametrize(
    ("settings", "X", "message"),
    [
        ({}, with_cell(np.nan), "NaN"),
        ({}, with_cell(np.inf), "infinity"),
        ({}, np.empty((0, 2)), "0 sample"),
        ({}, CRABS.X[:1], "1 sample"),
        ({}, np.ones((9, 2)), "Every column is constant"),
        ({}, pd.DataFrame({"x": [1, 2.5], "sex": ["F", "M"]}), "'sex'.*not numeric"),
        ({}, np.broadcast_to(0.0, (2000, 2000)), r"need about \d+ GB"),
        ({"method": "baht"}, CRABS.X, "Did you mean 'bhat'"),
        ({"method": "icl"}, CRABS.X, "does not merge components"),
        ({"method": "predstr", "method_params": {"mm": 3}}, CRABS.X, "Did you mean 'm'"),
        ({"method": get_method("entropy"), "cutoff": 0.1}, CRABS.X, "no cutoff"),
        ({"models": ["VVX"]}, CRABS.X, "Unknown .*model 'VVX'"),
        ({"cutoff": 0.1, "n_clusters": 2}, CRABS.X, "not both"),
        ({"n_clusters": 12}, CRABS.X, "Allow more components"),
        ({"transforms": "sqr"}, CRABS.X, "Did you mean 'sqrt'"),
        ({"transforms": "log"}, with_cell(0), "log of 0 in column 'x1'.*arcsinh"),
        ({"prior": ml.Prior(scale=-np.eye(5))}, CRABS.X, "positive definite"),
    ],
)
def test_bad_input_names_the_cause(settings, X, message):
    with pytest.raises(ValueError, match=message):
        ml.MergedMixture(**settings).fit(X)


def test_a_failed_refit_does_not_predict_from_a_mix_of_two_fits():
    model = ml.MergedMixture(**SMALL).fit(CRABS.X)
    with pytest.raises(ValueError, match="VVX"):
        model.set_params(models="VVX", transforms="log").fit(CRABS.X)
    with pytest.raises(ValueError, match="not fitted"):
        model.predict(CRABS.X)
