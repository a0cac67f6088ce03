"""The files that a study watches for a plug-in."""

import sys

import pytest

from mergelib.merging import load_plugin, method_sources, registry
from mergelib.scenarios import _registry as scenario_registry
from mergelib.scenarios import get_scenario
from mergelib.scenarios import load_plugin as load_scenarios

METHOD = """
from mergelib.merging import Method
{top}

class Mine(Method):
    name = "mine"
    depends_on = {depends_on}

    def partition(self, mixture, X, rng):
        {inside}
"""
FILES = {
    "near.py": "import json, numpy\nfrom far import VALUE",
    "far.py": "VALUE = 1",
    "unused.py": "",
    "kit/__init__.py": "",
    "kit/tool.py": "from . import part",
    "kit/part.py": "",
    "kit/spare.py": "",
    "script.R": "",
    "tables/a.csv": "",
}


@pytest.fixture
def watched(tmp_path, monkeypatch):
    monkeypatch.setattr(registry._registry, "_from_files", {})
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def watch(top="", inside="pass", depends_on=()):
        source = METHOD.format(top=top, inside=inside, depends_on=depends_on)
        (tmp_path / "mine.py").write_text(source)
        load_plugin(tmp_path / "mine.py")
        files = set(method_sources("mine")) - set(method_sources("bhat"))
        return {file.relative_to(tmp_path).as_posix() for file in files} - {"mine.py"}

    yield watch
    for name in ("near", "far", "kit", "kit.tool", "kit.part"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("plugin", "expected"),
    [
        ({"top": "import near"}, {"near.py", "far.py"}),
        ({"inside": "from near import VALUE"}, {"near.py", "far.py"}),
        ({"top": "VALUE = __import__('far').VALUE"}, {"far.py"}),
        ({"inside": "from kit import tool"}, {"kit/__init__.py", "kit/tool.py", "kit/part.py"}),
        ({"inside": "import sklearn.cluster, absent"}, set()),
        ({"depends_on": ["script.R", "tables"]}, {"script.R", "tables/a.csv"}),
    ],
)
def test_what_a_plugin_imports_or_declares_is_watched(watched, plugin, expected):
    assert watched(**plugin) == expected


def test_a_declared_file_must_exist(watched):
    with pytest.raises(ValueError, match=r"absent\.R, which does not exist"):
        watched(depends_on=["absent.R"])


def test_a_plugin_keeps_a_name_that_a_later_release_has_built_in(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_registry, "_from_files", {})
    (tmp_path / "old.py").write_text(
        "from mergelib.scenarios.hennig import Uniform\nclass Old(Uniform): name = 'overlap'"
    )
    with pytest.warns(UserWarning, match="replaces 'overlap'"):
        load_scenarios(tmp_path / "old.py")
    assert type(get_scenario("overlap")).__name__ == "Old"
