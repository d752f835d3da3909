"""Bytes to text, whatever encoding a spreadsheet, an editor or a GIS saved them in."""

from __future__ import annotations

import codecs
import difflib
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

from geocombi.errors import InputError
from geocombi.readers import limits
from geocombi.readers.tables.code_pages import guess_code_page, guessed_code_page

if TYPE_CHECKING:
    from geocombi.problems import Problem

# UTF-32's mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_UNDECODED = re.compile("[\udc80-\udcff]+")
_ENCODED = re.compile(rb"[\xc2-\xf4][\x80-\xbf]+")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def existing_file(path: Path) -> Path:
    """`path`, if it is a file that holds something."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the file in it.")
        if not path.exists():
            beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
            nearest = difflib.get_close_matches(path.name, sorted(beside), n=1, cutoff=0.75)
            fix = f"Did you mean {nearest[0]}?" if nearest else "Check the path."
            raise InputError(f"{path}: there is no such file. {fix}")
        if path.stat().st_size == 0:
            raise InputError(f"{path.name} is empty. Download or save it again.")
    except OSError as error:
        raise _unreadable(path, error) from None
    return path


def read_bytes(path: Path, count: int = -1) -> bytes:
    """A file's bytes, or the first `count` of them."""
    if count < 0:
        limits.check_count(existing_file(path).stat().st_size, limits.MAX_TABLE_BYTES, "bytes", file=path.name)
    try:
        with existing_file(path).open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be read ({error.strerror}). Check the path, and close programs that hold it.")


def decode_text(
    raw: bytes, name: object, problems: list[Problem] | None = None, *, code_page: str | None = None
) -> str:
    """The text of the file called `name`. If it is not Unicode, it is in `code_page`, or a guess put in `problems`."""
    encoding = _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig") or (error.reason == "unexpected end of data" and encoding):
            raise InputError(f"{name} is cut short or damaged: it is not whole {encoding}. Save it again.") from None
        raw = raw.removeprefix(codecs.BOM_UTF8)
        text = raw.decode(code_page, "replace") if code_page else _decode_legacy(raw, name, problems)
    # Files that were joined or saved twice repeat the mark; DOS ends a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\x00" in text or len(_CONTROLS.findall(text, 0, 4096)) > 8:
        raise InputError(f"{name} is not text, or is damaged. Save it as CSV in UTF-8, or as .xlsx.")
    return text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero beside every digit and delimiter.
    even, odd = raw[0:4096:2], raw[1:4096:2]
    if odd.count(0) > len(odd) / 4 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 4 > odd.count(0):
        return "utf-16-be"
    return None


def _decode_legacy(raw: bytes, name: object, problems: list[Problem] | None) -> str:
    """Decode by a guessed code page, but for what is plainly UTF-8, as where two files were pasted together."""
    mixed = raw.decode("utf-8", "surrogateescape")
    stray = sum(map(len, _UNDECODED.findall(mixed)))
    decoded = len(mixed) - len(mixed.encode("ascii", "ignore")) - stray
    # Text in a code page has a few pairs of bytes that are valid UTF-8 by chance.
    is_mixed = decoded >= stray or all(
        len(line.encode("ascii", "ignore")) + sum(map(len, strays)) == len(line)
        for line in mixed.splitlines()
        if (strays := _UNDECODED.findall(line))
    )
    code_page = guess_code_page(_ENCODED.sub(b"", raw) if is_mixed and decoded else raw)
    if problems is not None:
        problems.append(guessed_code_page(code_page, raw, name))
    if not (is_mixed and decoded):
        return raw.decode(code_page, "replace")
    return _UNDECODED.sub(lambda run: run[0].encode("utf-8", "surrogateescape").decode(code_page, "replace"), mixed)


def is_utf8(raw: bytes) -> bool:
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def as_typed(text: str) -> str:
    """`text` with each accent on its letter, which macOS stores apart, and with ordinary spaces for hard ones."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")
