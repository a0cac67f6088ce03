import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy.special import entr
from scipy.stats import norm

from mergelib import Mixture, fit_mixture, merge, plots
from mergelib.datasets import load_faithful
from mergelib.plots.style import MUTED, cluster_colors

# Components 0 and 2 overlap, as do 1 and 3, a little less.
MEANS = np.array([[0.0], [10.0], [1.0], [12.0]])
MIXTURE = Mixture([0.3, 0.3, 0.2, 0.2], MEANS, np.ones((4, 1, 1)))
X = MIXTURE.sample(300, np.random.default_rng(0))[0]


@pytest.fixture
def ax():
    return Figure().subplots()


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_each_label_gets_its_own_points_colour_and_marker(ax):
    points = np.arange(12.0).reshape(4, 3)
    plots.plot_clusters(points, [2, -1, 0, 2], ax)
    noise, first, third = ax.lines
    assert third.get_xydata().tolist() == [[0, 1], [9, 10]]
    assert noise.get_xydata().tolist() == [[3, 4]]
    assert [line.get_color() for line in ax.lines] == [MUTED, *cluster_colors(3)[::2]]
    assert first.get_marker() != third.get_marker()
    assert texts(ax.get_legend().get_texts()) == ["noise", "0", "2"]


def test_one_column_becomes_histograms(ax):
    labels = (X[:, 0] > 5).astype(int)
    plots.plot_clusters(X, labels, ax)
    assert [bars.get_data().values.sum() for bars in ax.patches] == np.bincount(labels).tolist()


def test_names_are_shown_as_typed(ax):
    names = [r"$\nonsense$", "_hidden"]
    plots.plot_clusters(np.eye(2), [0, 1], ax, names=names)
    ax.figure.draw_without_rendering()  # mathtext would raise here
    assert texts(ax.get_legend().get_texts()) == names


def test_an_ellipse_holds_the_stated_mass(ax):
    mean, covariance = [1, -2], [[4, 1.5], [1.5, 1]]
    plots.plot_ellipses([mean], [covariance], ax, mass=0.7)
    points = np.random.default_rng(0).multivariate_normal(mean, covariance, 20_000)
    on_unit_circle = ax.patches[0].get_patch_transform().inverted().transform(points)
    assert np.mean(np.hypot(*on_unit_circle.T) < 1) == pytest.approx(0.7, abs=0.01)


def test_ordered_posteriors_rank_the_points_above_one_percent(ax):
    posteriors = np.array([[0.6, 0.4, 0], [0.995, 0.005, 0], [0.1, 0.9, 0]])
    plots.plot_ordered_posteriors(posteriors, 1, ax)
    own, rival, _ = ax.lines
    assert own.get_xydata().tolist() == [[1, 0.9], [2, 0.4]]
    assert rival.get_ydata().tolist() == [0.1, 0.6]
    assert texts(ax.get_legend().get_texts()) == ["1", "0"]


def test_ordered_posteriors_of_many_points_keep_both_ends(ax):
    own = np.linspace(0.5, 1, 50_000)
    plots.plot_ordered_posteriors(np.c_[own, 1 - own], 0, ax)
    drawn = ax.lines[0].get_xydata()
    assert len(drawn) == 2000
    assert drawn[[0, -1]].tolist() == [[1, 1], [50_000, 0.5]]


def test_the_ridgeline_of_equal_variances_is_the_straight_line(ax):
    plots.plot_ridgeline(MIXTURE, 2, 1, ax)
    alpha, drawn = ax.lines[0].get_xydata().T
    x = 1 + 9 * alpha
    density = 0.2 * norm.pdf(x, 1) + 0.3 * norm.pdf(x, 10)
    np.testing.assert_allclose(drawn, density / density.max())


def test_the_ridgeline_shows_the_ratio_that_ridgerat_computes(ax):
    pair = Mixture([0.7, 0.3], [[0, 0], [3, 2]], [[[1, 0.5], [0.5, 2]], [[0.05, 0], [0, 0.4]]])
    drawn = plots.plot_ridgeline(pair, 0, 1, ax).lines[0].get_ydata()
    gap = drawn.argmin()
    ratio = drawn[gap] / min(drawn[:gap].max(), drawn[gap:].max())
    assert ratio == pytest.approx(merge(pair, pair.means, "ridgerat").values[0], rel=1e-3)


def test_the_dendrogram_joins_neighbours_and_shows_values_and_cut(ax):
    tree = merge(MIXTURE, X, "bhat")
    plots.plot_merge_tree(tree, ax, names="abcd")
    *links, cut = ax.lines
    assert texts(ax.get_xticklabels()) == list("acbd")
    assert [link.get_xydata().tolist() for link in links] == [
        [[0, 4], [0, 3], [1, 3], [1, 4]],
        [[2, 4], [2, 2], [3, 2], [3, 4]],
        [[0.5, 3], [0.5, 1], [2.5, 1], [2.5, 2]],
    ]
    assert [link.get_color() for link in links] == [*cluster_colors(2), MUTED]
    assert cut.get_ydata()[0] == 1.5
    values = ax.child_axes[0]
    shown = dict(zip(values.get_yticks(), texts(values.get_yticklabels()), strict=True))
    assert (shown[3], shown[2]) == (f"{np.exp(-1 / 8):.3g}", f"{np.exp(-4 / 8):.3g}")


@pytest.mark.parametrize("method", ["bhat", "dip", "logratio"])
def test_the_cutoff_curve_is_what_merging_at_each_cutoff_gives(ax, method):
    plots.plot_cutoff_curve(merge(MIXTURE, X, method), ax)
    counts, edges, _ = ax.patches[0].get_data()
    inside = edges[:-1] + 0.3 * np.diff(edges)
    assert counts.tolist() == [merge(MIXTURE, X, method, cutoff).n_clusters for cutoff in inside]
    assert len(set(counts)) > 1


def test_entropy_plots_follow_equation_7(ax):
    tree = merge(MIXTURE, X, "entropy")
    t = MIXTURE.predict_proba(X).T
    two, four = entr([t[0] + t[2], t[1] + t[3]]).sum(), entr(t).sum()
    curve, ring = plots.plot_entropy(tree, ax).lines
    np.testing.assert_allclose(
        curve.get_xydata()[[0, 1, 3]], [[1, 0], [2, two], [4, four]], atol=1e-9
    )
    assert ring.get_xdata()[0] == 2

    bars = plots.plot_entropy_drops(tree, Figure().subplots()).patches
    np.testing.assert_allclose([bar.get_height() for bar in bars], tree.values[::-1], atol=1e-9)
    rescaled = plots.plot_entropy(tree, Figure().subplots(), rescaled=True).lines[0]
    assert rescaled.get_xdata()[[0, 1, 3]].tolist() == [0, 300, 600]


@pytest.mark.parametrize(
    "plot", [plots.plot_merge_tree, plots.plot_cutoff_curve, plots.plot_entropy]
)
def test_a_single_component_is_drawn_without_warnings(ax, plot, recwarn):
    plot(merge(Mixture([1.0], [[0.0]], [[[1.0]]]), X, "bhat"), ax)
    ax.figure.draw_without_rendering()
    assert ax.has_data()
    assert not recwarn


def test_the_bic_plot_leads_with_the_winner_and_rings_it(ax):
    fit = fit_mixture(load_faithful().X, range(1, 4), models="mclust3", init="hc")
    plots.plot_bic(fit, ax)
    own = [[c.n_components, c.bic] for c in fit.candidates if c.model == fit.model]
    assert ax.lines[0].get_xydata().tolist() == own
    assert ax.lines[5].get_xydata().tolist() == [[fit.n_components, pytest.approx(fit.bic)]]
    legend = texts(ax.get_legend().get_texts())
    assert (legend[0], legend[-1], len(legend)) == (fit.model, "others", 6)
    assert sum(to_hex(line.get_color()) == "#cccccc" for line in ax.lines) == 5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda ax: plots.plot_clusters(np.eye(3), [0, 1], ax), "n integer labels"),
        (lambda ax: plots.plot_clusters(np.eye(2), ["a", "b"], ax), "n integer labels"),
        (lambda ax: plots.plot_clusters(np.eye(2), [0, 1], ax, names=["a"]), "Expected 2 names"),
        (lambda ax: plots.plot_ellipses([[0, 0]], [np.eye(2)], ax, mass=90), "between 0 and 1"),
        (lambda ax: plots.plot_ordered_posteriors(np.eye(2), 2, ax), "no column"),
        (lambda ax: plots.plot_ridgeline(MIXTURE, 1, 1, ax), "two different components"),
        (lambda ax: plots.plot_cutoff_curve(merge(MIXTURE, X, "entropy"), ax), "has no cutoff"),
    ],
)
def test_bad_input_names_the_cause(ax, call, cause):
    with pytest.raises(ValueError, match=cause):
        call(ax)


def test_a_profile_marks_each_clusters_quantiles(ax):
    values = np.r_[np.arange(101.0), np.nan, 7]
    plots.plot_profile(values, [1] * 102 + [-1], ax)
    whiskers, bars, medians = ax.collections
    assert whiskers.get_segments()[1].tolist() == [[5, 1], [95, 1]]
    assert bars.get_segments()[1].tolist() == [[25, 1], [75, 1]]
    assert medians.get_offsets()[1:].tolist() == [[50, 1], [7, 2]]
    assert texts(ax.get_yticklabels()) == ["0", "1", "noise"]


def test_a_large_tree_numbers_its_clusters_and_thins_its_steps(ax):
    means = np.arange(60.0) + 9 * (np.arange(60) // 20)
    mixture = Mixture(np.full(60, 1 / 60), means[:, None], np.ones((60, 1, 1)))
    tree = merge(mixture, mixture.sample(600, 0)[0], "entropy", n_clusters=3)
    plots.plot_merge_tree(tree, ax)
    assert texts(ax.get_xticklabels()) == ["0", "1", "2"]
    assert ax.get_xticks().tolist() == [9.5, 29.5, 49.5]
    assert len(ax.get_yticks()) <= 20

    _, made, refused, _ = plots.plot_merge_values(tree, Figure().subplots()).lines
    assert refused.get_xydata().tolist() == [[2, tree.values[-2]], [1, tree.values[-1]]]
    assert len(made.get_xdata()) == 57


def test_numbers_stand_on_their_clusters_and_never_on_each_other(ax):
    points = [[0, 0], [0, 0], [0, 0], [9, 9], [5, 1]]
    plots.plot_clusters(points, [0, 1, 1, 2, -1], ax, numbered=True)
    assert [(t.get_text(), t.get_position()) for t in ax.texts] == [("1", (0, 0)), ("2", (9, 9))]
