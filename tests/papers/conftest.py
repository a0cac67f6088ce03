from functools import cache

import pytest

from mergelib.papers import EXAMPLES, part
from mergelib.papers.baudry.combining import combine


def combine_briefly(X, model, components, *settings):
    return combine(X[::8], model, [min(max(components), 12)], *settings)


@pytest.fixture(scope="session")
def analysis():
    """Return each example's analysis by name. GvHD gets an eighth of its cells and no sweep."""

    @cache
    def analyse(name):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("mergelib.papers.baudry.gvhd.combine", combine_briefly)
            return part(*EXAMPLES[name]).analyse(0, False)

    return analyse
