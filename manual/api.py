"""The pages of the API reference, from the package's lists of public names."""

import ast

from manual.pages import ROOT

PACKAGE = ROOT / "jaxthermo"
# The title of each page, and the folders whose public names it has.
_FOLDERS = {
    "Components": ["components"],
    "Models": ["models"],
    "Correlations": ["correlations"],
    "Properties": ["properties"],
    "Equilibria": ["equilibrium", "crystallization"],
    "Data sets": ["datasets"],
    "Fitting": ["fitting", "solubility_study"],
    "Forecasts": ["forecasting"],
    "Checks": ["checks"],
    "Files and reports": ["io", "report"],
    "Settings and errors": ["numerics"],
}
_MODULES = {"Estimates": ("estimate", "components/estimate/__init__.py"), "Plots": ("plot", "report/plot.py")}
_WITH_PRIVATE_BASE = {"FitResult"}  # its inherited members are documented nowhere else


def api_pages() -> dict[str, str]:
    """The Markdown of each page by its title, as directives to mkdocstrings."""
    public = _imports("__init__.pyi")
    for name in ["__version__", *(module for module, _ in _MODULES.values())]:
        del public[name]
    pages = {}
    for title, folders in _FOLDERS.items():
        names = [name for name, path in public.items() if path.split(".")[1] in folders]
        pages[title] = _page(title, {name: public.pop(name) for name in names}, "jt")
    if public:
        raise ValueError(f"no page of the API reference has {', '.join(public)}")
    return pages | {title: _page(title, _imports(file), f"jt.{module}") for title, (module, file) in _MODULES.items()}


def _imports(file: str) -> dict[str, str]:
    """The full path of each name that a file of the package imports."""
    statements = ast.parse((PACKAGE / file).read_text(encoding="utf-8")).body
    return {
        alias.name: f"{'jaxthermo.' * statement.level}{statement.module}.{alias.name}"
        for statement in statements
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }


def _page(title: str, paths: dict[str, str], prefix: str) -> str:
    entries = [
        f"::: {paths[name]}\n    options:\n      heading: {prefix}.{name}\n      toc_label: {name}\n"
        f"      inherited_members: {name in _WITH_PRIVATE_BASE}\n"
        for name in sorted(paths, key=str.lower)
    ]
    return "\n".join([f"# {title}\n", *entries])
