"""A fit as a JSON file."""

import dataclasses
import json
from pathlib import Path
from typing import Any, cast

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.datasets.base import labels_of, lacks_code
from jaxthermo.fitting.optimize.alternatives import Alternative
from jaxthermo.fitting.problem.covariance import Joint, scatter_dof
from jaxthermo.fitting.problem.options import Settings
from jaxthermo.fitting.record import AbsentModel, Details, details
from jaxthermo.fitting.result import FitResult
from jaxthermo.io.files import PathLike, about, as_path, read_text, write_atomically
from jaxthermo.io.saving import schema
from jaxthermo.models.base import Model, require_model, with_components
from jaxthermo.models.layout import pack
from jaxthermo.numerics import InputError, listing
from jaxthermo.version import __version__

FORMAT = "jaxthermo fit"
FORMAT_VERSION = 2
_SAME_POINT = 1e-5
_POINT_COLUMNS = {
    **{"dataset": str, "row": int, "source": str, "T": float, "p": float, "quantity": str, "weight": float},
    **{"measured": float, "calculated": float, "residual": float, "weighted_residual": float, "status": int},
    "stable": None,
}


def save(result: FitResult, path: PathLike) -> None:
    """Write the whole fit, with its model and data.

    Args:
        result: The result of a fit.
        path: The JSON file. An old one is replaced only once the new one is complete.
    """
    if not isinstance(result, FitResult):
        raise InputError(f"save takes the result of a fit and then a path, not a {type(result).__name__}")
    write_atomically({as_path(path): to_json(result)})


def to_json(result: FitResult) -> str:
    inner = details(result)
    model = inner.model
    if isinstance(model, AbsentModel):
        description, parameters = model.description, model.parameters
    else:
        description, parameters = schema.describe_model(model), model.parameters()
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": f"jaxthermo {__version__}",
        "model": description,
        "parameters": parameters,
        "data": [schema.describe_data(each) for each in result.data],
        "settings": schema.describe(result.settings),
        "result": schema.describe(
            {name: getattr(result, name) for name in ("values", "objective", "aard", "dof", "converged", "iterations")}
            | {"warnings": result.warnings, "covariance": inner.covariance, "correlation": inner.correlation}
            | {"free": list(result.values), "points": inner.points}
            | {"alternatives": [each._asdict() for each in inner.alternatives], "on_edge": inner.on_edge}
            | ({} if inner.carried is None else {"joint": inner.carried._asdict()})
        ),
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def load(path: PathLike, model: Model | None = None) -> FitResult:
    """Open a saved fit. No code in the file is run.

    Args:
        path: The JSON file.
        model: A user's function is saved by name only. This model, built as it was for the fit but with any values,
            supplies it, and must give the saved points. Without it, everything but `.model` opens.

    Returns:
        The fit as it was saved.
    """
    path = as_path(path)
    with about(path):
        document = _read_document(path)
        try:
            return _build_result(document, model)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"is damaged: {cause}") from error


def check_version(version: Any, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"format_version must be a whole number from 1, not {version!r:.60}")
    if version > newest:
        raise InputError(f"has format version {version}, and this jaxthermo reads up to {newest}; install a newer one")


def _read_document(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not a saved fit, or is damaged: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("is not a saved fit")
    check_version(document.get("format_version"), FORMAT_VERSION)
    return document


def _build_result(document: dict[str, Any], supplied: Model | None) -> FitResult:
    saved, settings = document["result"], cast(Settings, dict(document["settings"]))
    values = {name: float(saved["values"][name]) for name in saved["free"]}
    parameters = {name: float(value) for name, value in document["parameters"].items()}
    with about("model"):
        model = _build_model(document["model"], parameters, supplied)
    if not values or any(parameters.get(name) != value for name, value in values.items()):
        raise ValueError("the fitted values are not those of the model")
    with about("data"):
        data = tuple(schema.build_data(each) for each in document["data"])
    points = {name: np.array(saved["points"][name], dtype=kind) for name, kind in _POINT_COLUMNS.items()}
    if len({column.shape for column in points.values()}) > 1 or points["row"].ndim != 1:
        raise ValueError("the columns of the points have unequal lengths")
    if not isinstance(saved["converged"], bool) or not {"loss", "residual", "absolute_sigma", "huber_threshold"} <= set(
        settings
    ):
        raise ValueError("the outcome or the settings are not whole")
    settings["bounds"] = {name: (float(low), float(high)) for name, (low, high) in settings["bounds"].items()}
    settings["priors"] = {name: (float(mean), float(sd)) for name, (mean, sd) in settings.get("priors", {}).items()}
    joint = None
    if "joint" in saved:
        names = [str(name) for name in saved["joint"]["names"]]
        matrix = np.array(saved["joint"]["covariance"], dtype=float).reshape(len(names), len(names))
        joint = Joint(names, matrix, np.inf if saved["joint"]["dof"] == "inf" else int(saved["joint"]["dof"]))
    covariance, correlation = (
        np.array(saved[name], dtype=float).reshape(len(values), len(values)) for name in ("covariance", "correlation")
    )
    alternatives = tuple(
        Alternative([float(value) for value in each["values"]], float(each["objective"]), bool(each["ruled_out"]))
        for each in saved.get("alternatives", ())
    )
    if any(len(each.values) != len(values) for each in alternatives):
        raise ValueError("an alternative does not have one value for each free parameter")
    scatter, on_edge = scatter_dof(int(saved["dof"]), settings["absolute_sigma"]), bool(saved.get("on_edge", False))
    result = FitResult(
        data=data,
        values=values,
        objective=float(saved["objective"]),
        aard=float(saved["aard"]),
        dof=int(saved["dof"]),
        converged=saved["converged"],
        iterations=int(saved["iterations"]),
        warnings=[str(warning) for warning in saved["warnings"]],
        settings=settings,
        _details=Details(model, values, covariance, correlation, scatter, points, joint, alternatives, on_edge),
    )
    if supplied is not None and schema.user_code_in(document["model"]):
        _require_saved_points(result)
    return result


def _require_saved_points(result: FitResult) -> None:
    """A function is not saved, so only what it calculates can show that it is the one that was fitted."""
    points, numbers = details(result).points, pack(result.model)[1]
    for label, data in zip(labels_of(result.data), result.data, strict=True):
        if lacks_code(data):
            continue
        saved = points["calculated"][points["dataset"] == label]
        now = data.bind(result.model).predict(np.asarray(numbers)[None]).calculated[0][np.isfinite(saved)]
        # Most, not all: a later release may correct the solution of a point.
        if np.isclose(now, saved[np.isfinite(saved)], rtol=_SAME_POINT, atol=0).sum() < len(now) / 2:
            raise InputError(f"the model given is not the one that was fitted: it misses the saved points of {label!r}")


def _build_model(description: dict[str, Any], parameters: dict[str, float], supplied: Model | None) -> Any:
    functions = schema.user_code_in(description)
    if supplied is not None:
        return _with_saved_values(supplied, description, parameters)
    if functions:
        title = f"{description['type']} of {', '.join(item['name'] for item in description['components'])}"
        return AbsentModel(description, parameters, title, functions)
    model = schema.build_model(description)
    if any(model.parameters().get(name) != value for name, value in parameters.items()):
        raise ValueError("the model and the list of its parameters disagree")
    return model


def _with_saved_values(supplied: Model, description: dict[str, Any], parameters: dict[str, float]) -> Model:
    require_model(supplied, Model)
    if len(supplied.components) == len(description["components"]):
        used = supplied.constants_used() - {"ideal_gas"}
        pairs = zip(supplied.components, description["components"], strict=True)
        supplied = with_components(supplied, [_as_it_was(each, saved, used) for each, saved in pairs])
    if odd := set(parameters) ^ set(supplied.parameters()):
        raise InputError(f"the model given is not the one that was fitted: only one of them has {listing(sorted(odd))}")
    model = supplied.replace(parameters)
    given = schema.describe_model(model)
    if odd := {key for key in given | description if _plain(given.get(key)) != _plain(description.get(key))}:
        raise InputError(f"the model given is not the one that was fitted: they differ in {listing(sorted(odd))}")
    return model


def _as_it_was(component: Component, saved: dict[str, Any], used: set[str]) -> Component:
    """The bundled table grows, so a component may now have constants and groups that the model does not use."""
    fields = {field.name for field in dataclasses.fields(component)} - {*saved, *used, "solid", "sources"}
    changes: dict[str, Any] = dict.fromkeys(fields)
    if component.groups and saved.get("groups"):
        changes["groups"] = {method: own for method, own in component.groups.items() if method in saved["groups"]}
    return dataclasses.replace(component, **changes)


def _plain(description: Any) -> Any:
    """Without what may change and leave the model the same: the names of functions, and notes of sources."""
    if isinstance(description, dict):
        return {key: _plain(item) for key, item in description.items() if key not in (schema.USER_CODE, "sources")}
    return [_plain(item) for item in description] if isinstance(description, list) else description
