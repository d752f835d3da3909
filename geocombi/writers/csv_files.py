"""CSV files in which the user's text stays text when a spreadsheet opens them."""

import os
import re

import pandas as pd

from geocombi.writers.safe_output import replacing

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def as_plain_text(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write the columns of `frame` in UTF-8, replacing `path` only when the new file is whole."""
    guarded = pd.DataFrame(frame).apply(_guarded).rename(columns=lambda name: as_plain_text(str(name)))
    with replacing(path) as temporary:
        # With this line ending, a cell that holds either character is quoted and cannot start a row of its own.
        guarded.to_csv(temporary, index=False, encoding="utf-8", lineterminator="\r\n")


def _guarded(values: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(values):
        return values
    return values.astype(object).map(lambda value: as_plain_text(str(value)), na_action="ignore")
