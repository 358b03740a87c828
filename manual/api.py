"""The pages of the API reference, with every public name."""

import jaxthermo as jt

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
_MODULES = {"Estimates": "estimate", "Plots": "plot"}


def api_pages() -> dict[str, str]:
    """The text of each page by its title, as directives to Sphinx's autodoc."""
    public = {name: getattr(jt, name) for name in jt.__all__ if name not in ["__version__", *_MODULES.values()]}
    pages = {}
    for title, folders in _FOLDERS.items():
        names = [name for name, each in public.items() if each.__module__.split(".")[1] in folders]
        pages[title] = _page(title, {name: public.pop(name) for name in names})
    if public:
        raise ValueError(f"no page of the API reference has {', '.join(public)}")
    for title, name in _MODULES.items():
        module = getattr(jt, name)
        pages[title] = _page(title, {f"{name}.{each}": getattr(module, each) for each in module.__all__})
    return pages


def _page(title: str, public: dict[str, object]) -> str:
    entries = [_entry(f"jaxthermo::{name}", public[name]) for name in sorted(public, key=str.lower)]
    return "\n".join([f"{title}\n{'=' * len(title)}\n", *entries])


def _entry(path: str, item: object) -> str:
    if not isinstance(item, type):
        return f".. autofunction:: {path}\n"
    # What a class inherits from a private base is shown nowhere else.
    public = [getattr(jt, name) for name in jt.__all__]
    bases = [base for base in item.__mro__[1:] if base in public or not base.__module__.startswith("jaxthermo")]
    elsewhere = ", ".join(base.__name__ for base in bases)
    fields = ", ".join(getattr(item, "_fields", ["__init__"]))  # a named tuple's are in its docstring
    return f".. autoclass:: {path}\n   :members:\n   :inherited-members: {elsewhere}\n   :exclude-members: {fields}\n"
