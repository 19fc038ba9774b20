"""Text files as editors and spreadsheets save them."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aismc_control.errors import InputError

MAX_BYTES = 8 * 2**20

# Byte-order marks. UTF-32 is tried first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\x1a": ""})
_TYPOGRAPHY |= {ord(plain) + 0xFEE0: plain for plain in "0123456789.-+"}  # their full-width forms
_FENCE = re.compile(r"^ *```\w* *$", re.MULTILINE)  # around text that was copied from a page


def read_bytes(path: Path | str, most_bytes: int = MAX_BYTES) -> bytes:
    """The file's content. One that is too large is refused before it is read."""
    check_size(path, most_bytes)
    try:
        with open(path, "rb") as file:
            raw = file.read(os.path.getsize(path) or most_bytes + 1)  # a pipe states no size
    except OSError as error:
        raise _unreadable(path, error) from None
    if len(raw) > most_bytes:
        raise _too_large(path, most_bytes)
    return raw


def check_size(path: Path | str, most_bytes: int) -> None:
    try:
        if os.path.getsize(path) > most_bytes:
            raise _too_large(path, most_bytes)
    except OSError as error:
        raise _unreadable(path, error) from None


def read_text(path: Path | str, most_bytes: int = MAX_BYTES) -> str:
    """The file's text with plain line ends, spaces and minus signs, whatever its encoding."""
    try:
        text = _decode(read_bytes(path, most_bytes))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as UTF-8")
    text = text.replace("\r\n", "\n").replace("\r", "\n").translate(_TYPOGRAPHY)
    return _FENCE.sub("", text) if text[:100].lstrip().startswith("```") else text


def write_text(path: Path, text: str) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):  # what kept it from being written may keep it from being removed
            draft.unlink()
        raise InputError(f"cannot write {path}: {(error.strerror or '').lower()}") from None


def refuse_existing(path: Path) -> None:
    """For a command's --out. A link that leads nowhere counts too."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists already and would be overwritten; choose another --out")


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """A full or read-only disk inside this block becomes an InputError that names the folder."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def _unreadable(path: Path | str, error: OSError) -> InputError:
    return InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}")


def _too_large(path: Path | str, most_bytes: int) -> InputError:
    return InputError(f"{path}: larger than the limit of {most_bytes // 2**20} MB")


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong code page can only touch comments and names.
        return raw.decode("cp1252")
