import runpy
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from mergelib.study.locations import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_has_the_packages_dependencies():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    expected = [*PROJECT["dependencies"], f"python{PROJECT['requires-python']}", "pip"]
    assert sorted(conda + pip["pip"]) == sorted(expected)


def test_every_dependency_is_pinned_within_its_range_and_without_a_url():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = {}
    for pin in (Requirement(line) for line in lines if not line.startswith("#")):
        (specifier,) = pin.specifier
        assert specifier.operator == "=="
        pins[canonicalize_name(pin.name)] = specifier.version
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    for dependency in map(Requirement, wanted):
        assert pins[canonicalize_name(dependency.name)] in dependency.specifier


def test_the_slurm_check_refuses_a_machine_with_its_own_configuration(tmp_path, monkeypatch):
    theirs = tmp_path / "slurm.conf"
    theirs.write_text("ClusterName=theirs\n")
    monkeypatch.syspath_prepend(ROOT / "scripts")
    monkeypatch.setattr("loopback_slurm.SLURM_CONF", theirs)
    main = runpy.run_path(ROOT / "scripts" / "check_slurm.py")["main"]
    with pytest.raises(SystemExit, match="has a Slurm of its own") as refusal:
        main()
    assert str(theirs) in str(refusal.value)
    assert theirs.read_text() == "ClusterName=theirs\n"
