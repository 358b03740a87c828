import re
from pathlib import Path

import jaxthermo

ORDER = ["engine", "numerics", "components", "models", "properties", "correlations", "equilibrium", "datasets"]
ORDER += ["fitting", "forecasting", "checks", "io", "report", "cli"]


def test_a_folder_imports_only_from_those_above_it():
    package = Path(jaxthermo.__file__).parent
    paths = list(package.glob("*/**/*.py"))
    assert paths
    for path in paths:
        imported = set(re.findall(r"from jaxthermo\.(\w+)", path.read_text(encoding="utf-8"))) - {"version"}
        assert imported <= set(ORDER[: ORDER.index(path.relative_to(package).parts[0]) + 1]), path


def test_the_package_never_swaps_the_filters_of_warnings_which_all_threads_share():
    paths = Path(jaxthermo.__file__).parent.rglob("*.py")
    assert [path.name for path in paths if "catch_warnings" in path.read_text(encoding="utf-8")] == []
