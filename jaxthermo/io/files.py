"""Reading text and writing files without ever leaving one half written."""

import codecs
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from jaxthermo.io import limits
from jaxthermo.numerics import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r:.60}")
    return Path(path)


@contextmanager
def about(place: object) -> Iterator[None]:
    """Put the name of a file, or of a place in it, before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def read_bytes(path: Path) -> bytes:
    try:
        limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)  # a pipe has no size to ask for
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', error)})") from error
    limits.require_at_most(len(content), limits.FILE_BYTES, "bytes")
    return content


def read_text(path: Path, encoding: str | None = None, advice: str = "save it as UTF-8") -> str:
    """UTF-8, unless the caller or a byte-order mark says otherwise."""
    return decode(read_bytes(path), encoding, advice)


def marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def decode(content: bytes, encoding: str | None, advice: str) -> str:
    encoding = encoding or marked_encoding(content) or "utf-8"
    try:
        text = content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding} text; {advice}") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"the encoding {encoding!r} is unknown") from None
    if "\0" in text:
        raise InputError(f"is not {encoding} text; {advice}")
    return text


def write_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """No file is replaced until all are on disk in full."""
    drafts: dict[Path, Path] = {}
    try:
        for path, text in contents.items():
            target = path.resolve()  # a link keeps pointing at the file
            if target.is_dir():
                raise InputError(f"{path}: cannot be written, as it is a folder")
            drafts[target] = target.with_name(f".{uuid.uuid4().hex}.tmp")
            with drafts[target].open("xb") as file:
                file.write(text.encode() if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, drafts[target])
        for path, draft in drafts.items():  # noqa: B007 (the message below names the path)
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error})") from error
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made ({error.strerror})") from error
