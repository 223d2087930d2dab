"""Reading and writing whole files safely."""

import codecs
import contextlib
import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from qmflab.core.errors import FormatError, SpecError

PathLike: TypeAlias = str | os.PathLike[str]
MEGABYTE = 2**20

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE_END = re.compile("\r\r\n|\r\n|[\r\v\f\x85\u2028\u2029]")
_CONTROL_CHARACTER = re.compile("[\0-\x08\x0e-\x19]")


class Unreadable(Exception):
    """A fault in a file's content. `reading` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        self.cause = cause
        self.line = line


class MissingFileError(FormatError, FileNotFoundError):
    """A `FormatError` that ``except FileNotFoundError`` catches too."""


class NameTooLongError(SpecError, OSError):
    """A `SpecError` that ``except OSError`` catches too."""


def as_path(path: Any) -> Path:
    """A user's path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise SpecError(f"path must be a file's name, not {type(path).__name__}")
    return Path(path).expanduser()


def shipped(folder: str) -> Path:
    """A folder of the repository, such as "docs": inside an installed package, or beside it."""
    package = Path(__file__).parents[1]
    if (package / folder).is_dir():
        return package / folder
    return package.parent / folder


@contextlib.contextmanager
def reading(path: Any) -> Iterator[Path]:
    """Turn whatever goes wrong with a file into a `FormatError` that names it."""
    path = as_path(path)
    if not os.path.exists(path):  # which, unlike the Path's own, takes a name that is too long
        raise MissingFileError(f"{path}: no such file")
    try:
        if not path.is_file():
            raise Unreadable("this is not a regular file")
        yield path
    except Unreadable as fault:
        where = f"{path}, line {fault.line}" if fault.line else str(path)
        raise FormatError(f"{where}: {fault.cause}") from None
    except OSError as error:
        raise FormatError(f"{path}: {error.strerror or error}") from error


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The content of a file within a size limit."""
    if path.stat().st_size > megabytes * MEGABYTE:
        raise Unreadable(f"the file is larger than the limit of {megabytes} MB")
    return path.read_bytes()


def decode(data: bytes) -> str:
    """Text in whichever encoding the bytes show, with plain line ends."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise Unreadable(f"the file is binary, or damaged {encoding.upper()} text") from None
        # Legacy code pages agree on digits, and a stray letter among them is refused later.
        text = data.decode("cp1252", "replace")
    text = text.replace("\ufeff", "")  # byte-order marks
    text = text.rstrip("\x1a\0")  # DOS's end-of-file mark, and padding
    text = _LINE_END.sub("\n", text)
    if _CONTROL_CHARACTER.search(text):
        raise Unreadable("the file is binary, not text")
    return text


def _wide_encoding(data: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that the bytes show, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.count(0) <= len(data) / 4:
        return None
    # UTF-16 without its mark. The high byte of every ASCII character is zero.
    zeros_first = data[0::2].count(0)
    zeros_second = data[1::2].count(0)
    return "utf-16-le" if zeros_second > zeros_first else "utf-16-be"


def inert(text: str, separators: str = ",;\t\r\n") -> str:
    """Text of which a spreadsheet runs no part as a formula, at whichever `separators` it splits.

    An apostrophe goes before each part that begins with one of = + - @, and before a first tab.
    """
    return re.sub(rf'(^|[{separators}])(?=[\s"]*+[-=+@]|\A[\t\r])', r"\1'", text)


def write_atomically(path: Any, data: bytes) -> None:
    """Write a draft and then rename it, so that a failure leaves an older file whole."""
    write_together({as_path(path): data})


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write files that belong together. None is replaced until all their drafts are ready."""
    drafts = {}
    try:
        for path, data in files.items():
            drafts[path] = path.resolve().with_name(f".{secrets.token_hex(8)}.tmp")
            _write_draft(drafts[path], data, path)
        for path, draft in drafts.items():
            os.replace(draft, path.resolve())
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            raise NameTooLongError(f"the file system takes no name as long as {path}") from None
        # The same error, with the user's path in place of the draft's.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    """A new file with the target's permissions. It fails if the target cannot be a file."""
    with draft.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    with contextlib.suppress(FileNotFoundError):
        shutil.copymode(target, draft)
    if target.is_dir():
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
