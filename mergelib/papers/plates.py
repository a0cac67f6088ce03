"""The drawing half of each example: `draw(analysis)` yields its plates in the paper's order."""

from string import ascii_lowercase
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mergelib.plots.style import PAGE_WIDTH


class Plate(NamedTuple):
    """A figure with the end of its file name, its number in the paper, and its caption."""

    figure: Figure
    slug: str
    number: str
    caption: str


def numbered(number: int, figure: Figure, caption: str) -> Plate:
    """Return one of the paper's own figures."""
    return Plate(figure, f"figure_{number}", f"Figure {number}", caption)


def supplement(slug: str, figure: Figure, caption: str) -> Plate:
    """Return a figure that the paper does not have."""
    return Plate(figure, slug, "Supplement", caption)


def panels(
    count: int, columns: int, height: float, width: float = PAGE_WIDTH, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` panels, in rows of `height` inches."""
    rows = -(-count // columns)
    figure = Figure(figsize=(width, rows * height))
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for unused in axes[count:]:
        unused.remove()
    for lowest in axes[:count][-columns:]:
        lowest.tick_params(labelbottom=True)
    return figure, axes[:count]


def letter_titles(axes: list[Axes], titles: list[str], **font: Any) -> None:
    """Title the panels "(a) ...", "(b) ..."."""
    for index, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        ax.set_title(f"({ascii_lowercase[index]}) {title}", **font)


def from_one(count: int) -> list[str]:
    """Name components as the papers do."""
    return [str(number) for number in range(1, count + 1)]
