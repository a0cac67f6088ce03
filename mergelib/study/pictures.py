"""The first sample of a cell in the plane and each method's partition of it, as they are stored."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mergelib.study.design import Cell
from mergelib.study.plan import DRAWS, plan_groups
from mergelib.study.records import cell_of, read_samples


def stored_partitions(
    folder: Path, config: Mapping[str, Any], cell: Cell
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]] | None:
    """Return the points, their truth, and the labels of each method that did not fail.

    `folder` holds the study's results. If its `batches/` has been deleted, return None.
    """
    group = next(each for each in plan_groups(config, "scenarios", folder) if cell in each.cells)
    try:
        sample = read_samples(group.files_covering(DRAWS, range(1))[0], cell.key)[0]
        firsts = {
            label: next(record for record in group.results(label) if cell_of(record) == cell.key)
            for label in group.methods
        }
    except FileNotFoundError:
        return None
    found = {label: np.array(row["labels"]) for label, row in firsts.items() if "labels" in row}
    return sample.X, sample.labels, found
