"""Bytes to text, whatever encoding a spreadsheet, an editor or a GIS saved them in."""

from __future__ import annotations

import codecs
import difflib
import itertools
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

from geocombi.errors import InputError
from geocombi.readers import limits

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

#: Each code page with its name and the letters that its languages use most. The first wins a tie.
_CODE_PAGES = {
    "cp1252": ("Windows-1252 (Western European)", "áàâãäåæçéèêëíîïñóôõöøúùûüßœºª°ìò"),
    "cp1250": ("Windows-1250 (Central European)", "áäăâąčćďéěęíîłľńňóôöőřśšşťţúůüűýźżž"),
    "cp1254": ("Windows-1254 (Turkish)", "âçğıöşüİ"),
    "cp1251": ("Windows-1251 (Cyrillic)", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє"),
    "cp850": ("DOS 850 (Western European)", "áàâãäçéèêíñóôõöúüßºª°"),
    "mac_roman": ("Mac Roman", "áàâãäçéèêíñóôõöúüßºª°"),
}
_SAMPLE_BYTES = 200_000
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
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


def decode_text(raw: bytes, name: object, problems: list[Problem] | None = None) -> str:
    """The text of the file called `name`. A code page can only be guessed, which is added to `problems`."""
    encoding = _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig") or (error.reason == "unexpected end of data" and encoding):
            raise InputError(f"{name} is cut short or damaged: it is not whole {encoding}. Save it again.") from None
        text = _decode_legacy(raw.removeprefix(codecs.BOM_UTF8), name, problems)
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
    """Decode by a guessed code page, but for lines of UTF-8, as where two files were pasted together."""
    lines = raw.splitlines(keepends=True)
    legacy = {row for row, line in enumerate(lines) if not line.isascii() and not is_utf8(line)}
    sample = b"".join(lines[row] for row in sorted(legacy)[:5000])
    code_page = guess_code_page(sample)
    if problems is not None:
        problems.append(guessed_code_page(code_page, sample, name))
    if not legacy or len(legacy) > 0.95 * sum(not line.isascii() for line in lines):
        return raw.decode(code_page, "replace")
    return "".join(line.decode(code_page if row in legacy else "utf-8", "replace") for row, line in enumerate(lines))


def is_utf8(raw: bytes) -> bool:
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def guess_code_page(raw: bytes) -> str:
    """The code page in which the accented words of `raw` look most like words."""
    words = set(_ACCENTED_WORD.findall(raw[:_SAMPLE_BYTES]))

    def oddness(code_page: str) -> int:
        return sum(_oddness(word.decode(code_page, "replace"), _CODE_PAGES[code_page][1]) for word in words)

    return min(_CODE_PAGES, key=oddness)


def _oddness(word: str, usual: str) -> int:
    accented = [letter for letter in word if not letter.isascii()]
    unusual = sum(letter not in usual and letter.lower() not in usual for letter in accented)
    # Curly quotes, dashes and hard spaces are ordinary beside a word, and odd within one.
    unusual -= sum(letter in "‘’“”–—…«»€£\xa0" for letter in {word[0], word[-1]}) + word[1:-1].count("’")
    cyrillic = sum(unicodedata.name(letter, "").startswith("CYRILLIC") for letter in accented)
    mixed_scripts = 0 < cyrillic < len(word) or cyrillic == len(word) == 1
    only_accents = not cyrillic and len(accented) == len(word) > 2
    mixed_case = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in itertools.pairwise(word))
    return 2 * unusual + 3 * mixed_scripts + 3 * only_accents + 2 * mixed_case + 5 * word.count("\ufffd")


def guessed_code_page(code_page: str, raw: bytes, name: object) -> Problem:
    # Problems bring geopandas with them, which reading a study file does not need.
    from geocombi.problems import Problem

    word = _ACCENTED_WORD.search(raw)
    example = f", which gives {word[0].decode(code_page, 'replace')!r}" if word else ""
    return Problem(
        "encoding_guessed",
        "info",
        str(name),
        f"{name} is not UTF-8, and was read as {_CODE_PAGES[code_page][0]}{example}. "
        "If names look wrong, save it as UTF-8.",
    )
