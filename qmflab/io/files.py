"""Reading and writing whole files safely."""

import codecs
import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from qmflab.core.errors import FormatError, SpecError

PathLike: TypeAlias = str | os.PathLike[str]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Unreadable(Exception):
    """A fault in a file's content. `reading` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        self.cause, self.line = cause, line


class MissingFileError(FormatError, FileNotFoundError):
    """A `FormatError` that ``except FileNotFoundError`` catches too."""


def as_path(path: Any) -> Path:
    """A user's path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise SpecError(f"path must be a file's name, not {type(path).__name__}")
    return Path(path).expanduser()


def shipped_notebooks() -> Path:
    """The folder of qmflab's own notebooks: inside an installed package, or beside a checkout's."""
    package = Path(__file__).parents[1]
    return (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )


@contextlib.contextmanager
def reading(path: Any) -> Iterator[Path]:
    """Turn whatever goes wrong with a file into a `FormatError` that names it."""
    path = as_path(path)
    if not path.exists():
        raise MissingFileError(f"{path}: no such file")
    try:
        if not path.is_file():
            raise Unreadable("this is not a regular file")
        yield path
    except Unreadable as fault:
        raise FormatError(
            f"{path}{f', line {fault.line}' if fault.line else ''}: {fault.cause}"
        ) from None
    except OSError as error:
        raise FormatError(f"{path}: {error.strerror or error}") from error


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The content of a file within a size limit."""
    if path.stat().st_size > megabytes << 20:
        raise Unreadable(f"the file is larger than the limit of {megabytes} MB")
    return path.read_bytes()


def decode(data: bytes) -> str:
    """Text in whichever encoding the bytes show, with plain line ends."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise Unreadable(f"the file is binary, or damaged {encoding.upper()} text") from None
        # Legacy code pages agree on digits, and a stray letter among them is refused later.
        text = data.decode("cp1252", "replace")
    text = re.sub(
        "\r\r\n|\r\n|[\r\v\f\x85\u2028\u2029]", "\n", text.replace("\ufeff", "").rstrip("\x1a\0")
    )
    if re.search("[\0-\x08\x0e-\x19]", text):
        raise Unreadable("the file is binary, not text")
    return text


def write_atomically(path: Any, data: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    target = as_path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(
            error.errno, error.strerror, os.fspath(path)
        ) from None  # not the draft's name
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
