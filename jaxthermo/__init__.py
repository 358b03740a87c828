"""Fit thermodynamic models to measurements, with exact derivatives through the equilibrium. Units are SI."""

import importlib

import jax
import lazy_loader

jax.config.update("jax_enable_x64", True)

_find, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_MODULES = {"estimate": "components.estimate", "plot": "report.plot"}
_FOLDERS = "checks components correlations datasets equilibrium fitting forecasting io models numerics properties"
_FOLDERS += " report version"


def __getattr__(name: str) -> object:
    """A program waits only for the parts of the package that it uses."""
    if name in _FOLDERS.split():
        # After a bare `import jaxthermo`, a program may go on to any module.
        for public in __all__:
            __getattr__(public)
    else:
        globals()[name] = importlib.import_module(f"{__name__}.{_MODULES[name]}") if name in _MODULES else _find(name)
    return globals()[name]
