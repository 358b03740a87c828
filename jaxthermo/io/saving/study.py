"""A study file: a model, its data and the options of a fit, in TOML."""

import functools
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jaxthermo.datasets.base import DataSet
from jaxthermo.fitting.fit import fit
from jaxthermo.fitting.result import FitResult
from jaxthermo.io.files import PathLike, about, as_path, read_text
from jaxthermo.io.saving import schema
from jaxthermo.io.saving.saved_fit import check_version
from jaxthermo.io.tables.readers import read_with_notes
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError, validation

FORMAT_VERSION = 2
_OPTIMIZERS = ("gauss-newton", "adam", "lbfgs")


@dataclass(frozen=True)
class Study:
    path: Path
    inputs: list[Path]  # every file that it reads
    model: Model
    data: list[DataSet]
    options: dict[str, Any]
    notes: dict[Path, list[str]]  # how each file of data was read

    def run(self) -> FitResult:
        with about(f"{self.path}: fit"):
            options = self.options | {"optimizer": _optimizer(self.options.get("optimizer", "gauss-newton"))}
            return schema.call(functools.partial(fit, self.model, self.data), options)


def read_study(path: PathLike) -> Study:
    path = as_path(path)
    with about(path):
        try:
            document = tomllib.loads(read_text(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {error}") from None
        check_version(document.get("format_version", 1), FORMAT_VERSION)
        for key in document:
            validation.choice("the key", key, ("format_version", "model", "data", "fit"))
        for section in ("[model]", "[[data]]", "[fit]"):
            if section.strip("[]") not in document:
                raise InputError(f"needs a section {section}")
        with about("model"):
            model = schema.build_model(document["model"])
        data, inputs = [], [path]
        notes: dict[Path, list[str]] = {}
        masses = {each.name: each.molar_mass for each in model.components if 0 < (each.molar_mass or 0) <= 10}
        with about("data"):
            entries = document["data"] if isinstance(document["data"], list) else [document["data"]]
            for entry in map(schema.as_table, entries):
                if "file" in entry:
                    inputs.append(path.parent / as_path(entry.pop("file")))
                    sets, lines = read_with_notes(inputs[-1], **{"molar_masses": masses} | entry)
                    data += sets
                    notes[inputs[-1]] = list(dict.fromkeys([*notes.get(inputs[-1], ()), *lines]))
                else:
                    data.append(schema.build_data(entry))
        with about("fit"):
            return Study(path, inputs, model, data, schema.as_table(document["fit"]), notes)


def _optimizer(name: Any) -> Any:
    if validation.choice("the optimizer", name, _OPTIMIZERS) == "gauss-newton":
        return None
    import optax

    return optax.adam(0.05) if name == "adam" else optax.lbfgs()
