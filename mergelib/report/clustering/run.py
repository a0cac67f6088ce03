"""The steps of `mergelib cluster`: read, fit, compare, write."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from mergelib.estimator import MergedMixture
from mergelib.estimator.summary import count
from mergelib.merging import get_method, methods
from mergelib.mixture import check_size
from mergelib.mixture.validation import check_components
from mergelib.reader import Table, read_table
from mergelib.report.clustering.output import (
    check_destination,
    default_folder,
    labels_csv,
    write_outputs,
)
from mergelib.report.clustering.page import render_report

# Unless named, a method is compared only if its cost times the table's cells stays below this.
# That is a few seconds, and lets prediction strength run on up to 4,000 cells.
_COMPARISON_BUDGET = 2e6


def cluster_file(
    file: Path,
    model: MergedMixture,
    *,
    reading: Mapping[str, Any],
    compare: list[str] | None,
    out: Path | None,
    quiet: bool,
) -> None:
    """Fit `model` to a table and write the results. `reading` holds options of `read_table`."""

    def say(message: str) -> None:
        if not quiet:
            print(_printable(message), flush=True)

    get_method(model.method, **(model.method_params or {}))
    for name in compare or []:
        if name != model.method:
            get_method(name)
    out = check_destination(out or default_folder(file), file)

    largest = check_components(9 if model.components is None else model.components)[-1]
    table = read_table(file, check_size=lambda n, p: check_size(n, p, min(largest, n)), **reading)
    say(_describe(table, file.name))
    notes = table.notes + _missing_notes(table)
    _warn(notes)
    complete = table.data.dropna()
    if len(complete) < 2:
        raise ValueError(
            f"{file.name} has {count(len(complete), 'complete row')}, too few to cluster."
        )

    with _progress("Fitting", quiet) as bar, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they are in model.notes_

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        model.fit(complete, progress=advance)
    say(f"\n{model.summary()}\n")
    if quiet:
        _warn(model.notes_)

    others = _compare(model, compare, complete.size, quiet)
    say("Drawing the report")
    report = render_report(file.name, table, notes, model, others)
    written = write_outputs(out, labels_csv(table, model), model, report)
    say(f"Wrote {', '.join(map(str, written))}")


def _describe(table: Table, name: str) -> str:
    lines = [f"Read {count(len(table.data), 'row')} from {name}", f"Using: {', '.join(table.data)}"]
    by_reason: dict[str, list[str]] = {}
    for column, reason in table.left_out.items():
        by_reason.setdefault(reason, []).append(column)
    lines += [f"Left out: {', '.join(names)} ({reason})" for reason, names in by_reason.items()]
    return "\n".join(lines)


def _missing_notes(table: Table) -> list[str]:
    missing = table.data.isna()
    if not missing.any(axis=None):
        return []
    worst = missing.sum().nlargest(5)
    return [
        f"{count(int(missing.any(axis=1).sum()), 'row')} with missing values will stay unlabelled ("
        + ", ".join(f"{number} in {name!r}" for name, number in worst.items() if number)
        + "). To keep such rows, leave the column out with --exclude."
    ]


def _compare(
    model: MergedMixture, names: list[str] | None, n_cells: int, quiet: bool
) -> dict[str, MergedMixture | str]:
    """Merge the same mixture by other methods. One that gives no result gives its reason."""
    results: dict[str, MergedMixture | str] = {}
    merging = [name for name, method in methods().items() if method.yields_tree]
    wanted = [name for name in (merging if names is None else names) if name != model.method]
    with _progress("Comparing methods", quiet, len(wanted)) as bar:
        for name in wanted:
            try:
                if names is None and get_method(name).cost * n_cells > _COMPARISON_BUDGET:
                    results[name] = f"Slow on a table this large. Run it with --compare {name}."
                else:
                    results[name] = model.remerge(name)
            except ValueError as error:
                results[name] = str(error)
            bar.update()
    return results


@contextmanager
def _progress(step: str, quiet: bool, total: int | None = None) -> Iterator[Any]:
    """A bar on a terminal. In a log, which keeps every update, it moves twice a minute."""
    look = "{desc}: {percentage:3.0f}% |{bar:25}| {elapsed}"
    interval = 0.1 if sys.stderr.isatty() else 30
    with tqdm(
        desc=step, total=total, bar_format=look, disable=quiet, mininterval=interval, miniters=0
    ) as bar:
        yield bar


def _warn(notes: list[str]) -> None:
    for note in notes:
        print(_printable(f"Note: {note}"), file=sys.stderr)


def _printable(text: str) -> str:
    """Keep a cell's control codes from the terminal, and its letters within the encoding."""
    text = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
