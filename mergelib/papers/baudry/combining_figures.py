"""What Baudry et al.'s figures share."""

from collections import Counter
from itertools import count

import numpy as np

from mergelib.papers.baudry.combining import Combination, Solution
from mergelib.papers.plates import Plate, letter_titles, numbered, panels
from mergelib.plots import plot_entropy, plot_entropy_drops


def solution_title(solution: Solution) -> str:
    """Return a panel's title, such as "BIC, K = 6, ENT = 122"."""
    entropy = f"{solution.entropy:.{0 if solution.entropy >= 10 else 2}f}"
    return f"{solution.kind}, K = {solution.n_clusters}, ENT = {entropy}"


def matched(labels: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """Rename clusters after those of `guide` that they overlap most, so that panels look alike."""
    overlaps = Counter(zip(labels.tolist(), guide.tolist(), strict=True))
    names: dict[int, int] = {}
    for (label, name), _ in overlaps.most_common():
        if label not in names and name not in names.values():
            names[label] = name
    unused = count(guide.max() + 1)
    names |= {label: next(unused) for label in np.unique(labels).tolist() if label not in names}
    return np.array([names[label] for label in labels.tolist()])


def entropy_plate(number: int, example: Combination, subject: str) -> Plate:
    """Return the entropy plot, its differences, and the journal version's rescaled plot."""
    figure, axes = panels(3, columns=3, height=2.8)
    plot_entropy(example.tree, axes[0])
    plot_entropy_drops(example.tree, axes[1])
    plot_entropy(example.tree.cut(example.rescaled_elbow), axes[2], rescaled=True)
    letter_titles(axes, ["Entropy", "Differences", "Rescaled"])
    caption = (
        f"Entropy of the combined solutions, equation (7), for {subject}. The paper reads the "
        "elbow by eye; a ring marks the break of the best two-segment line, which cannot lie at "
        "either end. Panel (c) is our addition: it spaces the solutions by the points merged."
    )
    return numbered(number, figure, caption)
