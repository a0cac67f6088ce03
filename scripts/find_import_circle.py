"""Fail if any of the package's files import each other in a circle, even inside functions.

import-linter's contracts compare packages, and miss a circle through an `__init__.py`.
"""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp

graph = grimp.build_graph("mergelib", cache_dir=None)
imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
try:
    TopologicalSorter(imports).prepare()
except CycleError as error:
    sys.exit(f"An import circle: {' -> '.join(reversed(error.args[1]))}")
