import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mergelib.merging import (
    PairwiseMethod,
    check_method,
    get_method,
    merge,
    merge_posteriors,
    methods,
    run_method,
)
from mergelib.mixture import Mixture, fit_mixture

MERGING = [name for name, cls in methods().items() if cls.yields_tree]
FROM_POSTERIORS = [name for name in MERGING if methods()[name].posteriors_suffice]
QUICK = {"predstr": {"m": 2}, "phm": {"draws": 300}, "demp_plus": {"draws": 300}}
# entropy_icl would run a sweep of its own on every plain mixture, and has entropy's tree.
WITHOUT_REFITS = sorted(set(MERGING) - {"predstr", "entropy_icl"})


def quick(name):
    return get_method(name, **QUICK.get(name, {}))


def partition(labels):
    return {frozenset(np.flatnonzero(labels == label)) for label in np.unique(labels)}


@pytest.mark.parametrize("name", methods())
def test_every_method_passes_the_shared_check(name):
    check_method(name)


@pytest.mark.parametrize("name", methods())
def test_results_ignore_units_offset_and_the_order_of_rows_and_columns(overlapping, name):
    X = overlapping[1]
    rows = np.random.default_rng(0).permutation(len(X))
    outcomes = [
        run_method(quick(name), fit_mixture(points, 4, "EEE", tol=1e-12), points)
        for points in (X, 1e-3 * X[rows, ::-1] + 1000)
    ]
    assert partition(outcomes[0].labels[rows]) == partition(outcomes[1].labels)
    if outcomes[0].tree is not None:
        assert outcomes[0].tree.values == pytest.approx(outcomes[1].tree.values, rel=1e-2)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(sorted(set(WITHOUT_REFITS) - {"dip_first"})),
    st.integers(0, 10**6),
    st.integers(2, 6),
    st.integers(1, 4),
)
def test_trees_ignore_the_numbering_of_components(name, seed, size, p):
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(size, p, p))
    parts = (
        rng.dirichlet(np.full(size, 5)),
        2 * rng.normal(size=(size, p)),
        factors @ factors.transpose(0, 2, 1) + 0.2 * np.eye(p),
    )
    order = rng.permutation(size)
    X = Mixture(*parts).sample(120, rng)[0]
    tree = merge(Mixture(*parts), X, quick(name))
    renumbered = merge(Mixture(*(part[order] for part in parts)), X, quick(name))
    assert renumbered.values == pytest.approx(tree.values, rel=1e-6)
    assert sorted(sorted(order[group]) for group in renumbered.groups) == tree.groups


@pytest.mark.parametrize("name", WITHOUT_REFITS)
@pytest.mark.parametrize("case", ["identical", "far apart", "no points", "p > n"])
def test_degenerate_mixtures_give_finite_trees(name, case):
    p, n = (8, 5) if case == "p > n" else (2, 60)
    centres = {"identical": [0, 0, 0], "far apart": [0, 1e5, 3e5]}.get(case, [0, 1, 3])
    means = np.outer(centres, np.ones(p))
    mixture = Mixture([0.5, 0.3, 0.2], means, [np.eye(p)] * 3)
    X = mixture.sample(n, np.random.default_rng(0))[0]
    if case == "no points":
        mixture = Mixture([0.5, 0.3, 0.2], means + np.c_[[0, 1e4, 1e4]], [np.eye(p)] * 3)
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        tree = merge(mixture, X, quick(name))
    assert np.isfinite(tree.values).all()
    assert 0 <= tree.labels.min() <= tree.labels.max() < tree.n_clusters


@pytest.mark.parametrize("name", WITHOUT_REFITS)
def test_noise_is_never_merged(overlapping, name):
    plain, X = overlapping
    mixture = Mixture(0.9 * plain.weights, plain.means, plain.covariances, 0.1, 1e-4)
    tree = merge(mixture, np.vstack([X, [[50, -50]]]), quick(name), n_clusters=1)
    assert tree.groups == [[0, 1, 2, 3]]
    assert (tree.labels[0], tree.labels[-1]) == (0, -1)
    assert tree.posteriors.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("name", FROM_POSTERIORS)
def test_posteriors_alone_give_the_same_tree(overlapping, name):
    fit, X = overlapping
    tree, expected = merge_posteriors(fit.predict_proba(X), name), merge(fit, X, name)
    assert tree.merges == expected.merges
    assert tree.values == pytest.approx(expected.values)
    assert np.array_equal(tree.labels, expected.labels)


def test_a_pair_is_scored_only_once(on_a_line):
    scored = []

    class Counting(PairwiseMethod):
        name, cutoff = "counting", 0

        def score(self, a, b):
            scored.append((a.components, b.components))
            return -abs(a.mean - b.mean)[0]

    merge(*on_a_line([0, 1, 3, 7, 15, 31]), Counting())
    assert len(scored) == len(set(scored)) == 15 + 4 + 3 + 2 + 1


def test_a_method_instance_is_left_as_it_was(overlapping):
    method = get_method("phm", draws=100)
    before = dict(vars(method))
    assert merge(*overlapping, method, cutoff=0.5).cutoff == 0.5
    assert vars(method) == before


def test_a_plain_mixture_gets_its_own_icl_sweep(on_a_line):
    assert merge(*on_a_line([0, 0.5, 20]), "entropy_icl").groups == [[0, 1], [2]]


def test_bhat_needs_a_few_copies_of_the_data_at_most():
    mixture = Mixture(np.full(10, 0.1), 3 * np.eye(10), [np.eye(10)] * 10)
    X = mixture.sample(50_000, np.random.default_rng(0))[0]
    merge(mixture, X[:50])
    tracemalloc.start()
    merge(mixture, X).labels.max()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * X.nbytes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "bhatt"}, "Did you mean 'bhat'"),
        ({"method": 3}, "a name or a Method"),
        ({"method": "em"}, "no merge tree"),
        ({"method": "entropy", "cutoff": 0.1}, "has no cutoff"),
        ({"method": "entropy", "rescale": True}, "Did you mean 'rescaled'"),
        ({"method": "predstr", "m": 0}, "m must be a whole number"),
        ({"method": "predstr", "models": "mclust"}, "Did you mean 'mclust3'"),
        ({"m": 3}, "has no parameter 'm'"),
        ({"cutoff": float("nan")}, "finite number"),
        ({"cutoff": "0.1"}, "finite number"),
        ({"cutoff": 0.1, "n_clusters": 2}, "not both"),
        ({"n_clusters": 5}, "from 1 to 4"),
        ({"n_clusters": 1.5}, "whole number"),
        ({"X": np.arange(12.0).reshape(4, 3)}, "3 columns"),
        ({"X": [[0, 1], [np.nan, 2]]}, "NaN"),
        ({"mixture": "VVV"}, "Expected a mergelib Mixture"),
    ],
)
def test_bad_arguments_are_named(overlapping, arguments, message):
    with pytest.raises(ValueError, match=message):
        merge(**{"mixture": overlapping[0], "X": overlapping[1]} | arguments)


@pytest.mark.parametrize(
    ("posteriors", "method", "message"),
    [
        ([[0.5, 0.5]], "bhat", "Posteriors suffice for: demp"),
        ([0.5, 0.5], "demp", "a row for each point"),
        ([[0.5, 0.5], [0.5, 0.2]], "demp", "row 1 sums to 0.7"),
        ([[1.5, -0.5]], "demp", "must be probabilities"),
        ([[np.nan, 1]], "demp", "must be probabilities"),
    ],
)
def test_bad_posteriors_are_named(posteriors, method, message):
    with pytest.raises(ValueError, match=message):
        merge_posteriors(posteriors, method)


def test_the_check_warns_of_merges_that_depend_on_the_cutoff():
    class Aimed(PairwiseMethod):
        name, cutoff = "aimed", 4.0

        def score(self, a, b):
            return np.linalg.norm(a.mean - b.mean) * (self.cutoff - 3)

    with pytest.warns(UserWarning, match="depend on the cutoff"):
        check_method(Aimed)
