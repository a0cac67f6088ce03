"""components="auto" against scikit-learn's HDBSCAN, which also finds its own number of groups."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cluster import HDBSCAN

import mergelib as ml
from benchmarks.battery import load_sets
from benchmarks.measure import Row, timed

OPEN_BATTERY = ("fcps/*", "graves/*", "sipu/*", "uci/*")
_BIRCH_CLUSTERS = 100


def _race(sets: dict[str, np.ndarray]) -> pd.DataFrame:
    rows = []
    for name, X in sets.items():
        fit, ours = timed(ml.fit_mixture, X, "auto")
        _, peer = timed(HDBSCAN(copy=True).fit, X)
        rows.append((name, *X.shape, fit.model, fit.n_components, ours, peer))
    cases = pd.DataFrame(rows, columns=["data", "n", "p", "model", "size", "ours", "peer"])
    print(f'\n"auto" against HDBSCAN:\n{cases.round(3).to_string(index=False)}')
    return cases


def auto(battery: Path | None) -> Iterator[Row]:
    cases = _race(load_sets(battery, *OPEN_BATTERY))
    ratio = cases.ours.sum() / cases.peer.sum()
    yield Row(
        f'`"auto"` on {len(cases)} public sets, against HDBSCAN',
        f"{ratio:.1f} times its time, {cases.ours.sum():.0f} s in all",
        "at most 15",
        ratio <= 15,
    )


def birch(battery: Path | None) -> Iterator[Row]:
    cases = _race(load_sets(battery, "*/birch[12]"))
    ratios = cases.peer / cases.ours
    yield Row(
        f'`"auto"` on {" and ".join(cases.data)}, against HDBSCAN',
        " and ".join(f"{ratio:.1f}" for ratio in ratios) + " times faster",
        "no slower",
        ratios.min() >= 1,
        " and ".join(map(str, cases["size"])) + f" components, for {_BIRCH_CLUSTERS} clusters",
        [f"{name} has another size" for name in cases.data[cases["size"] != _BIRCH_CLUSTERS]],
    )
