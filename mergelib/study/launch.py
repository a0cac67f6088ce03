"""Start Snakemake on a study, with the bundled workflow and its profiles."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from mergelib.study.config_file import find_config, read_config, study_name
from mergelib.study.locations import BUNDLED_STUDIES, PROFILES, SNAKEFILE, results_folder

YAML_SUFFIXES = (".yaml", ".yml")
# With these options Snakemake does not bring the report up to date, and its output may be piped.
NO_REPORT = (
    *("dryrun", "targets", "until", "omit_from", "lint", "summary", "detailed_summary"),
    *("dag", "rulegraph", "filegraph", "d3dag"),
)


def require_posix() -> None:
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise OSError("A study needs Linux, macOS or WSL (Linux under Windows).") from None


def launch(study: str, options: Sequence[str]) -> tuple[bool, Path | None]:
    """Return whether Snakemake succeeded, and the results folder if it is now up to date."""
    require_posix()
    from snakemake.cli import args_to_api, parse_args, parse_config

    path = find_config(study)
    config = read_config(path)
    arguments = [f"--configfile={path}", f"--snakefile={SNAKEFILE}", *with_profile(options)]
    parser, settings = parse_args(arguments)
    misplaced = [x for x in settings.targets if x in BUNDLED_STUDIES or x.endswith(YAML_SUFFIXES)]
    if misplaced or list(map(Path, settings.configfile)) != [path]:
        raise ValueError("Name the study first, without --configfile: mergelib study STUDY ...")
    # The hooks lock the folder and freeze the config.
    settings.no_hooks = False
    # Snakemake changes into its --directory.
    directory = Path(settings.directory or ".").absolute()
    if not args_to_api(settings, parser):
        return False, None
    results = directory / results_folder(study_name(config | parse_config(settings.config), path))
    is_partial = any(getattr(settings, option, None) for option in NO_REPORT)
    return True, results if (results / "report.html").exists() and not is_partial else None


def with_profile(options: Sequence[str]) -> list[str]:
    """Give a bundled profile by its path: Snakemake looks for a name in the working folder first.

    Any other value is the user's own. A folder of theirs called slurm is `./slurm`.
    """
    parser = argparse.ArgumentParser(prog="mergelib study", add_help=False)
    parser.add_argument("--workflow-profile", default="default")
    known, others = parser.parse_known_args(options)
    profile = known.workflow_profile
    bundled = sorted(folder.name for folder in PROFILES.iterdir())
    if profile in bundled:
        profile = PROFILES / profile
    elif profile != "none" and not any(map(os.path.exists, (profile, Path("profiles", profile)))):
        # Snakemake would go on without a profile, and run a cluster's study on the login node.
        raise ValueError(f"There is no profile {profile}. Give a path, or {' or '.join(bundled)}.")
    return [f"--workflow-profile={profile}", *others]
