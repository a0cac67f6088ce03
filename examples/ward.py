"""An example competitor: another program, which must be told the number of clusters."""

import subprocess
from pathlib import Path

import numpy as np

from mergelib.merging import Competitor


class Ward(Competitor):
    name = "ward"
    summary = "Ward's hierarchical clustering, in R"
    needs_n_clusters = True
    depends_on = ("ward.R",)

    def cluster(
        self, X: np.ndarray, n_clusters: int | None, rng: np.random.Generator
    ) -> np.ndarray:
        command = ["Rscript", str(Path(__file__).with_name("ward.R")), str(n_clusters)]
        rows = "\n".join(" ".join(map(repr, row)) for row in X.tolist())
        labels = subprocess.check_output(command, input=rows + "\n", text=True)
        return np.array(labels.split(), dtype=int)
