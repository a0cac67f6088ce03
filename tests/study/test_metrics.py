from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from mergelib.study.metrics import get_metric

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
pairs = st.lists(st.tuples(st.integers(-1, 2), st.integers(-1, 3)), min_size=1, max_size=30)


def nca_by_brute_force(truth, labels):
    groups, found = np.unique(truth), list(np.unique(labels))
    k = len(groups)
    if k == 1:
        return float(len(found) == 1)
    return max(
        np.mean(
            [
                (np.mean(labels[truth == group] == match) - 1 / k) / (1 - 1 / k)
                for group, match in zip(groups, matches, strict=True)
            ]
        )
        for matches in permutations(found + [99] * (k - len(found)), k)
    )


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("ari", adjusted_rand_score),
        ("nmi", normalized_mutual_info_score),
        ("nca", nca_by_brute_force),
    ],
)
@quick
@given(pairs)
def test_a_metric_agrees_with_its_oracle(name, oracle, rows):
    truth, labels = np.transpose(rows)
    assert get_metric(name).score(truth, labels) == pytest.approx(oracle(truth, labels), abs=1e-12)
