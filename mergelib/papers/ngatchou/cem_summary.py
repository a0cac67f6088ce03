"""Summarise the CEM comparison: Table 2, and the numbers behind Figures 2 and 3."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm, wilcoxon

from mergelib.study.storage import write_table

ALGORITHMS = ("mb1", "mb2")
READ = "equal_weights_"  # starts the columns that repeat the others under that reading
BOX_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


def run_job(task: Mapping[str, Any], out: Path, config: Path, *parts: Path) -> None:
    """Write one row for each n and mean from the files of `cem.run_job`."""
    samples = pd.concat(map(pd.read_parquet, parts))
    read = summarise(samples.assign(mb1=samples["mb1_equal_weights"])).drop(columns=["n", "mean"])
    summary = summarise(samples).join(read.add_prefix(READ))
    write_table(summary, out, json.loads(config.read_text()))


def with_equal_weights(summary: pd.DataFrame) -> pd.DataFrame:
    """The table's second half under the names of its first. Tables of 0.1.0 have none."""
    read = summary.filter(like=READ).rename(columns=lambda name: name.removeprefix(READ))
    return summary[["n", "mean"]].join(read).iloc[: None if len(read.columns) else 0]


def summarise(samples: pd.DataFrame) -> pd.DataFrame:
    """Count each algorithm's wins, test mb1's lead, and describe the share classified correctly."""
    return pd.DataFrame(
        {"n": n, "mean": mean, **_summarise_cell(cell, n)}
        for (n, mean), cell in samples.groupby(["n", "mean"])
    )


def _summarise_cell(cell: pd.DataFrame, n: int) -> dict[str, float]:
    done = cell.dropna(subset=list(ALGORITHMS))
    lead = (done["mb1"] - done["mb2"]).to_numpy(float)
    z = wilcoxon(lead, alternative="greater", method="asymptotic").zstatistic if lead.any() else 0.0
    summary = {
        "completed": len(done),
        "failures": len(cell) - len(done),
        "mb1_wins": np.sum(lead > 0),
        "mb2_wins": np.sum(lead < 0),
        "ties": np.sum(lead == 0),
        "wilcoxon_z": z,
        "wilcoxon_p": norm.sf(z),
    }
    for algorithm in ALGORITHMS:
        correct = done[algorithm].astype(float) / n
        summary |= {f"{algorithm}_{name}": correct.quantile(q) for name, q in BOX_QUANTILES.items()}
    return summary
