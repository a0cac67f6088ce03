"""How the report names scenarios, methods and tables."""

from mergelib.report.table import Entry
from mergelib.scenarios import get_scenario
from mergelib.study.design import Cell, Experiment

_NEVER_ONE_CLUSTER = ("entropy", "saic", "sbic")
_NEVER_ONE_NOTE = (
    "† Cannot return 1 cluster: SAIC and SBIC start at 2, and entropy's elbow never merges the "
    "last two clusters."
)


def scenario_title(name: str) -> str:
    return get_scenario(name).title or name


def method_entries(experiment: Experiment, one_is_desired: bool) -> tuple[dict[str, Entry], str]:
    """Return each method's first cell in a table, and the footnote that they need, if any."""
    cells, footnote = {}, ""
    for method in experiment.methods:
        mark = " †" if one_is_desired and method.name in _NEVER_ONE_CLUSTER else ""
        cells[method.label] = Entry(method.label + mark, method=method.label)
        footnote = _NEVER_ONE_NOTE if mark else footnote
    return cells, footnote


def desires_one(cell: Cell) -> bool:
    """Whether one cluster is a right answer under some cluster concept."""
    return any(1 in counts for counts in get_scenario(cell.scenario).desired.values())


def desired_text(cell: Cell) -> str:
    """Such as "1 (modality), 2 or 3 (pattern)", or "2" if the concepts agree."""
    desired = get_scenario(cell.scenario).desired
    texts = {concept: " or ".join(map(str, counts)) for concept, counts in desired.items()}
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return ", ".join(f"{text} ({concept})" for concept, text in texts.items())
