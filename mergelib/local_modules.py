"""Find the user's own modules that a file imports, so that a study notices an edit to them."""

import ast
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType


def is_local(file: Path) -> bool:
    """Tell a user's own file from one of mergelib, of Python or of an installed package."""
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    return not is_installed and not any(file.is_relative_to(root) for root in _library_roots())


def local_files(modules: Iterable[object]) -> set[Path]:
    """Return the files of those objects that are local modules."""
    names = (vars(each).get("__file__") for each in modules if isinstance(each, ModuleType))
    files = {Path(name).resolve() for name in names if name}
    return {file for file in files if is_local(file) and file.is_file()}


def local_imports(file: Path, tree: ast.AST) -> set[Path]:
    """Return the local modules that a parsed file imports, inside functions too. None is run."""
    found: set[Path] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found.update(path for alias in node.names for path in _locate(alias.name, None))
        elif isinstance(node, ast.ImportFrom):
            start = [str(file.parents[node.level - 1])] if node.level else None
            for alias in node.names:
                found.update(_locate(".".join(filter(None, [node.module, alias.name])), start))
    return {path for path in found if is_local(path)}


def _locate(dotted: str, folders: list[str] | None) -> Iterator[Path]:
    """Yield the file of each part of a dotted name, as far as the parts are modules."""
    parts = dotted.split(".")
    if folders is None and parts[0] in sys.modules:  # sys.path may have changed since
        loaded = sys.modules[parts.pop(0)]
        yield from local_files([loaded])
        folders = list(getattr(loaded, "__path__", []))
    for part in parts:
        spec = PathFinder.find_spec(part, folders)
        if spec is None:
            return
        if spec.has_location and spec.origin:
            yield Path(spec.origin).resolve()
        folders = [str(Path(folder, part)) for folder in (sys.path if folders is None else folders)]


@cache
def _library_roots() -> list[Path]:
    return [Path(__file__).resolve().parent, Path(sysconfig.get_path("stdlib")).resolve()]
