import json
import shlex
import sys
from pathlib import Path

from mergelib.papers.config import resolve_study
from mergelib.study import costs, locations, sources
from mergelib.study.batches import parse_span
from mergelib.study.config_file import ConfigError
from mergelib.study.design import EXPERIMENTS
from mergelib.study.lock import lock_until_exit
from mergelib.study.plan import CUTS, DRAWS, FITS, MERGES, plan_groups

# Snakemake would merge a user's file into this one, and so add the quick study to theirs.
if not workflow.configfiles:

    configfile: locations.BUNDLED_STUDIES["quick"]


CONFIG_FILE = Path(workflow.configfiles[0])
try:
    STUDY = resolve_study(config, CONFIG_FILE)
except ConfigError as error:
    sys.exit(f"There is a mistake in {CONFIG_FILE}.\n{error}")

RESULTS = locations.results_folder(STUDY["name"])
LOGS = RESULTS / "logs"
BATCHES = RESULTS / "batches"
GROUP = "{experiment}/{group}"
GROUPS = {
    experiment: {group.name: group for group in plan_groups(STUDY, experiment)}
    for experiment in EXPERIMENTS
}
# Declares what the jobs need. They run in the environment that Snakemake itself runs in.
ENVIRONMENT = "../../environment.yml"

# Every rule's command is `step`. As a prefix it is not part of the rules' recorded code, so adding
# a plug-in or moving the environment reruns nothing. -P keeps the user's folder off sys.path.
WORKER = shlex.join(
    [sys.executable, "-P", "-m", "mergelib.jobs"]
    + [f"--plugin={file}" for file in STUDY["plugins"]]
)
PREFIX = f'set -euo pipefail; step() ( exec {WORKER} "$@" ); '
shell.prefix(PREFIX.replace("{", "{{").replace("}", "}}"))


wildcard_constraints:
    experiment="|".join(EXPERIMENTS),
    group=r"[^/]+",
    label=r"[^/]+",
    variant=r"(-[^/]+)?",
    span=r"\d+-\d+",


def claim_results_folder():
    try:
        lock_until_exit(RESULTS)
    except RuntimeError as error:
        sys.exit(str(error))


def task(settings):
    """A job's settings as one parameter, from a function of its wildcards."""
    return lambda wildcards: json.dumps(settings(wildcards), sort_keys=True)


def runtime(seconds):
    return lambda wildcards, attempt: costs.minutes_to_request(seconds(wildcards), attempt)


def memory(megabytes=lambda wildcards: 0):
    return lambda wildcards, attempt: costs.megabytes_to_request(megabytes(wildcards), attempt)


def kernels(package):
    # Not ancient(): behind a job that must rerun, Snakemake would then miss changed parameters.
    return BATCHES / f"{package}.compiled"


def group_of(wildcards):
    return GROUPS[wildcards.experiment][wildcards.group]


def replicates_in(wildcards):
    return len(parse_span(wildcards.span))


def files_covering(pattern):
    """The draws, or the fits, that a method's batch needs."""

    def files(wildcards):
        group, batch = group_of(wildcards), parse_span(wildcards.span)
        return group.files_covering(pattern, batch, group.variants[wildcards.label])

    return files


def batch_megabytes(wildcards):
    group = group_of(wildcards)
    return costs.data_megabytes(group.cells, max(map(len, group.fit_batches)))


def merge_files(experiment):
    return lambda wildcards: [
        file
        for group in GROUPS[experiment].values()
        for file in group.result_files()
    ]


def row_counts(experiment):
    """The number of rows from each method on each group of cells."""
    return [
        entry.replicates * len(group.cells)
        for group in GROUPS[experiment].values()
        for entry in group.methods.values()
    ]
