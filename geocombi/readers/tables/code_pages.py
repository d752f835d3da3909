"""Guessing the code page of text that is not Unicode, by which one makes its words look most like words."""

from __future__ import annotations

import codecs
import itertools
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geocombi.problems import Problem

#: Each code page with its name and the letters that its languages use, an alphabet's from the commonest down.
#: The first wins a tie.
_CODE_PAGES = {
    "cp1252": ("Windows-1252 (Western European)", "áàâãäåæçéèêëíîïñóôõöøúùûüßœºª°ìò"),
    "cp1250": ("Windows-1250 (Central European)", "áäăâąčćďéěęíîłľńňóôöőřśšşťţúůüűýźżž"),
    "cp1254": ("Windows-1254 (Turkish)", "âçğıöşüİ"),
    "cp1257": ("Windows-1257 (Baltic)", "āąčēėęģīįķļņšūųžõäöü"),
    "cp1251": ("Windows-1251 (Cyrillic)", "аоеинрсктвлпмяудйгыбьзчхшжцюфщэъёіїє"),
    "cp1253": ("Windows-1253 (Greek)", "αοιετνσςρκηπλμυάίόέγδωήύθχφβώξζψϊϋΐΰ"),
    "cp1255": ("Windows-1255 (Hebrew)", "יוהרלאתבמנשעדקחפסכגםטןצזךףץ׳״"),
    "cp1256": ("Windows-1256 (Arabic)", "اليمرونةبدعستهحقفجكشأصطزخإىضغثذئءظآؤپچژگک،"),
    "cp850": ("DOS 850 (Western European)", "áàâãäçéèêíñóôõöúüßºª°"),
    "mac_roman": ("Mac Roman", "áàâãäçéèêíñóôõöúüßºª°"),
}
#: Code pages of two bytes a letter, with the first bytes of their common letters. Korean's lie within Chinese's.
_WIDE_CODE_PAGES = {
    "cp949": ("Windows-949 (Korean)", range(0xB0, 0xC9)),
    "cp936": ("Windows-936 (Simplified Chinese)", range(0xB0, 0xD8)),
    "cp932": ("Windows-932 (Japanese)", range(0x81, 0x99)),
    "cp950": ("Windows-950 (Traditional Chinese)", range(0xA4, 0xC7)),
}
_ALPHABETS = ("CYRILLIC", "GREEK", "HEBREW", "ARABIC")
#: Forms that a letter takes only at the end of a word.
_FINAL_FORMS = "ςםןךףץة"
_SAMPLE_WORDS = 2000
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][@-~\x80-\xff]*")


def stated_code_page(file: Path) -> str | None:
    """The code page that a .cpg beside `file` names, as a shapefile's does: `windows-874`, `1253`, `ANSI 1251`."""
    try:
        name = file.with_suffix(".cpg").read_text("utf-8-sig").strip().split()[-1]
        codec = codecs.lookup(re.sub(r"(?i)^(windows-?)?(?=\d{3,4}$)", "cp", name)).name
        b"a".decode(codec)
    except (OSError, ValueError, LookupError):
        return None
    return None if codec.startswith("utf") else codec


def guess_code_page(raw: bytes) -> str:
    words = {word[0] for word in itertools.islice(_ACCENTED_WORD.finditer(raw), _SAMPLE_WORDS)}
    oddness = {
        code_page: sum(_oddness(word[:80].decode(code_page, "replace"), usual) for word in words)
        for code_page, (_, usual) in _CODE_PAGES.items()
    }
    best = min(oddness, key=lambda code_page: oddness[code_page] + _rarity(words, code_page))
    if oddness[best] <= len(words) / 10:
        return best
    common = {code_page: _common_share(words, code_page) for code_page in _WIDE_CODE_PAGES}
    wide = max(common, key=lambda code_page: common[code_page])
    return wide if common[wide] > 0.7 else best


def _rarity(words: set[bytes], code_page: str) -> float:
    """From 0 to 1. The same bytes are letters in every alphabet, and are its commonest letters in the right one."""
    usual = _CODE_PAGES[code_page][1]
    if not _in_an_alphabet(usual[0]):
        return 0.0
    letters = [letter for word in words for letter in word[:80].decode(code_page, "replace").lower()]
    return sum(usual.find(letter) % len(usual) for letter in letters) / len(usual) / max(len(letters), 1)


def _in_an_alphabet(letter: str) -> bool:
    return unicodedata.name(letter, "").startswith(_ALPHABETS)


def _common_share(words: set[bytes], code_page: str) -> float:
    """The share of the words that, in a wide code page, hold two common letters in a row."""
    first_bytes = _WIDE_CODE_PAGES[code_page][1]
    count = 0
    for word in words:
        letters = [letter.encode(code_page, "ignore") for letter in word.decode(code_page, "replace")]
        is_common = [len(letter) == 2 and letter[0] in first_bytes for letter in letters]
        is_whole = all(letters) and sum(is_common) >= 0.8 * sum(not letter.isascii() for letter in letters)
        count += is_whole and any(map(all, itertools.pairwise(is_common)))
    return count / len(words)


def _oddness(word: str, usual: str) -> int:
    accented = [letter for letter in word if not letter.isascii()]
    unusual = sum(letter not in usual and letter.lower() not in usual for letter in accented)
    # Curly quotes, dashes and hard spaces are ordinary beside a word, and odd within one.
    unusual -= sum(letter in "‘’“”–—…«»€£\xa0" for letter in {word[0], word[-1]}) + word[1:-1].count("’")
    unusual += sum(letter in _FINAL_FORMS for letter in word[:-1])
    not_latin = sum(map(_in_an_alphabet, accented))
    mixed_scripts = 0 < not_latin < len(word) or not_latin == len(word) == 1
    only_accents = not not_latin and len(accented) == len(word) > 2
    mixed_case = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in itertools.pairwise(word))
    return 2 * unusual + 3 * mixed_scripts + 3 * only_accents + 2 * mixed_case + 5 * word.count("\ufffd")


def guessed_code_page(code_page: str, raw: bytes, name: object) -> Problem:
    # Problems bring geopandas with them, which reading a study file does not need.
    from geocombi.problems import Problem

    title = (_CODE_PAGES.get(code_page) or _WIDE_CODE_PAGES[code_page])[0]
    word = _ACCENTED_WORD.search(raw)
    example = f", which gives {word[0].decode(code_page, 'replace')[:40]!r}" if word else ""
    return Problem(
        "encoding_guessed",
        "info",
        str(name),
        f"{name} is not UTF-8, and was read as {title}{example}. If names look wrong, save it as UTF-8.",
    )
