"""Numbers as people write them: with a decimal point or a decimal comma, and marks between the thousands."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geocombi.arrays import Floats
from geocombi.errors import InputError
from geocombi.problems import Problem

#: What statistics packages, databases and spreadsheets write for no value.
_NO_VALUE = ["", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none", "-", "<null>"]
#: `1.234` and `1,234` are a thousand and more in some countries, and little over one in others.
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"


def _written_with(decimal: str) -> str:
    thousands = "," if decimal == "." else r"\."
    whole = rf"(\d+|[1-9]\d{{0,2}}({thousands}\d{{3}})+|[1-9]\d?({thousands}\d\d)+{thousands}\d{{3}})"
    return rf"[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?"


def as_numbers(series: pd.Series, *, file: object, problems: list[Problem] | None = None) -> Floats:
    """Cells as numbers, NaN where blank. The column as a whole shows which mark is the decimal one.

    Where it does not (`1.234`), the rest of its table decides, and the reading is added to `problems`.
    """
    values, unreadable = parse_numbers(series, file=file, problems=problems)
    if len(unreadable):
        first = unreadable[0]
        others = f" (nor are {len(unreadable) - 1:,} more)" if len(unreadable) > 1 else ""
        raise InputError(
            f"{place_of(series, first, file)}: {series.name} is {str(series.iloc[first])[:60]!r}, which is not a "
            f"number{others}. Write numbers without units, all with the same decimal mark."
        )
    return values


def place_of(cells: pd.Series | pd.DataFrame, position: int, file: object) -> str:
    """Where a row is: by its number in the file where the table was read `numbered`, else by its count."""
    return f"{file}, row {cells.index[position]}" if cells.index.name == "row" else f"{file}, record {position + 1}"


def parse_numbers(
    series: pd.Series, *, file: object = "", problems: list[Problem] | None = None
) -> tuple[Floats, list[int]]:
    """The numbers, and the positions of the cells that are neither blank nor a number."""
    if pd.api.types.is_numeric_dtype(series):
        return series.to_numpy(np.float64, na_value=np.nan, copy=True), []
    texts = series.astype("str").fillna("")
    hint = series.attrs.get("decimal")
    if hint != ",":
        try:
            return _cast(texts), []
        except pa.ArrowInvalid:
            pass
    texts = (
        texts.str.strip().str.replace("−", "-").str.replace("(\\d)[ '’\xa0\u202f\u2009](\\d{3})", r"\1\2", regex=True)
    )
    texts = texts.str.replace("(\\d)[ '’\xa0\u202f\u2009](\\d{3})", r"\1\2", regex=True)
    texts = texts.mask(texts.str.lower().isin(_NO_VALUE), "")
    fits = {mark: (texts.str.fullmatch(_written_with(mark)) | (texts == "")).to_numpy() for mark in ".,"}
    decimal = max(hint or ".", ",", ".", key=lambda mark: fits[mark].sum())
    either = texts[texts.str.fullmatch(_EITHER)] if fits["."].all() and fits[","].all() else texts[:0]
    plain = texts.where(fits[decimal], "").str.replace("," if decimal == "." else ".", "").str.replace(",", ".")
    values = _cast(plain.str.removeprefix("+"))
    if len(either) and problems is not None:
        read = _cast(plain[texts.str.fullmatch(_EITHER)][:1].str.removeprefix("+"))[0]
        message = (
            f"{file}: {series.name} has numbers such as {either.iloc[0]}, which was read as {read:g}. "
            "If that is wrong, save the file as .xlsx, or without marks between the thousands."
        )
        problems.append(Problem("number_format_guessed", "warning", str(series.name), message))
    return values, np.flatnonzero(~fits[decimal]).tolist()


def _cast(texts: pd.Series) -> Floats:
    cells = pa.array(texts)
    numbers = pc.cast(pc.if_else(pc.equal(cells, ""), None, cells), pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False), dtype=np.float64)


def decimal_mark(table: pd.DataFrame) -> str | None:
    """The decimal mark that a table's first rows show beyond doubt, if any."""
    cells = pd.Series(table.iloc[:2000, :100].to_numpy().ravel(), dtype="str")
    point, comma = (cells.str.fullmatch(_written_with(mark)) for mark in ".,")
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return None if points == commas else "." if points > commas else ","
