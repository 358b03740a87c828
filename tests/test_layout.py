"""The layers are the contracts of import-linter in pyproject.toml."""

import ast
import collections
import graphlib
import re
from pathlib import Path

import grimp
from importlinter.cli import lint_imports

import jaxthermo

PACKAGE = Path(jaxthermo.__file__).parent
SOURCES = {path.relative_to(PACKAGE): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}


def holding(pattern):
    return sorted(path.as_posix() for path, text in SOURCES.items() if re.search(pattern, text))


def test_a_folder_imports_only_from_those_above_it():
    assert lint_imports(str(Path(__file__).parents[1] / "pyproject.toml"), no_cache=True) == 0


def test_no_module_is_part_of_a_cycle():
    graph = grimp.build_graph("jaxthermo", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(SOURCES)


def test_no_import_hides_from_these_checks():
    assert holding(r"import_module|__import__") == ["__init__.py", "numerics/lazy.py"]


def test_no_folder_has_more_than_20_modules():
    assert max(collections.Counter(path.parent for path in SOURCES).values()) <= 20


def test_no_solver_asks_for_the_class_of_an_energy():
    found = holding(r"isinstance\([^\n]*Abstract(Helmholtz|Gibbs)Model")
    assert "properties/kinds.py" in found
    assert [path for path in found if path.startswith(("equilibrium", "fitting"))] == []


def test_at_most_one_annotation_in_20_is_any():
    nodes = [node for text in SOURCES.values() for node in ast.walk(ast.parse(text))]
    found = [
        ast.unparse(each) for node in nodes for key in ("annotation", "returns") if (each := getattr(node, key, 0))
    ]
    assert sum(bool(re.search(r"\bAny\b", each)) for each in found) <= len(found) / 20
    assert holding(r"(?m)^\w+(: TypeAlias)? = Any\b") == []


def test_the_package_never_swaps_the_filters_of_warnings_which_all_threads_share():
    assert holding("catch_warnings") == []
