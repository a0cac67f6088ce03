"""A weight counts observations."""

import numpy as np
import pytest

import mergelib as ml

SMALL = {"components": (1, 2, 3), "models": ("EII", "VVV")}
RNG = np.random.default_rng(0)
X = RNG.normal(size=(120, 2)) + np.array([[0, 0], [3.5, 0], [0, 12]])[np.arange(120) % 3]
WEIGHTS = RNG.integers(0, 4, 120)


@pytest.mark.parametrize("method", ["bhat", "demp", "entropy"])
def test_whole_weights_give_what_repeated_rows_give(method):
    model = ml.MergedMixture(method, transforms="standardise", **SMALL).fit(
        X, sample_weight=WEIGHTS
    )
    repeated = np.repeat(X, WEIGHTS, axis=0)
    centre, spread = repeated.mean(axis=0), repeated.std(axis=0, ddof=1)
    fit = ml.fit_mixture((repeated - centre) / spread, **SMALL)
    tree = ml.merge(fit, (repeated - centre) / spread, method)
    assert model.mixture_.bic == pytest.approx(fit.bic, abs=1e-3)
    np.testing.assert_allclose(model.tree_.values, tree.values, rtol=0.02, atol=1e-6)
    np.testing.assert_array_equal(model.labels_, tree.predict((X - centre) / spread))


def test_weights_that_are_not_whole_give_the_weighted_moments():
    weights = WEIGHTS + 0.5
    fit = ml.MergedMixture(components=1, models="VVV").fit(X, sample_weight=weights).mixture_
    np.testing.assert_allclose(fit.covariances[0], np.cov(X.T, aweights=weights, ddof=0))


def test_a_row_of_weight_zero_is_labelled_and_has_no_say():
    wild = np.r_[np.c_[X, np.ones(120)], [[0, 1e3, 5]]]
    with pytest.warns(UserWarning, match="constant: 'x2'"):
        model = ml.MergedMixture(**SMALL).fit(wild, sample_weight=np.arange(121) < 120)
    assert model.mixture_.bic == pytest.approx(ml.MergedMixture(**SMALL).fit(X).mixture_.bic)
    assert len(model.labels_) == 121


@pytest.mark.parametrize("p", [1, 2])
def test_a_table_of_frequencies_gives_no_component_to_a_value(p):
    rows = np.random.default_rng(0).normal(size=(1000, p)) + 7 * (np.arange(1000) % 2)[:, None]
    values, counts = np.unique(rows.round(), axis=0, return_counts=True)
    with pytest.warns(UserWarning, match="spread over its rounding interval"):
        model = ml.MergedMixture(**SMALL).fit(values, sample_weight=counts)
    assert (model.mixture_.n_components, model.mixture_.n_samples) == (2, 1000)


@pytest.mark.parametrize(
    ("method", "weights", "message"),
    [
        ("dip", WEIGHTS, "'dip'.*weight"),
        ("bhat", -WEIGHTS, "not negative"),
        ("bhat", WEIGHTS[1:], "120 rows"),
        ("bhat", WEIGHTS / WEIGHTS.sum(), "counts observations"),
    ],
)
def test_weights_that_cannot_be_used_say_why(method, weights, message):
    with pytest.raises(ValueError, match=message):
        ml.MergedMixture(method).fit(X, sample_weight=weights)
