"""The bundled studies, to copy from."""

from pathlib import Path

from jaxthermo.components.tables import data_folder
from jaxthermo.io.files import make_folder, write_atomically
from jaxthermo.numerics import InputError, choice


def write_example(name: str, folder: Path) -> list[Path]:
    """Copy a study and its data. A file that is already there and differs is never replaced."""
    examples = {path.name: path for path in sorted((data_folder() / "examples").iterdir()) if path.is_dir()}
    source = examples[choice("the example", name, examples)]
    contents = {folder / path.name: path.read_text(encoding="utf-8") for path in sorted(source.iterdir())}
    for path, text in contents.items():
        if path.is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists and differs from the example; choose another folder")
    make_folder(folder)
    write_atomically(contents)
    return list(contents)
