"""Numbers as people write them: with a decimal point or a decimal comma, and marks between the thousands."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geocombi.arrays import Bools, Floats
from geocombi.errors import InputError
from geocombi.problems import Problem

#: What statistics packages, databases and spreadsheets write for no value.
_NO_VALUE = ["", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none", "-", "<null>"]
#: `1.234` and `1,234` are a thousand and more in some countries, and little over one in others.
_EITHER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SPACED = "([0-9])[ '’\xa0\u202f\u2009]([0-9]{3})"
_YES = {"1", "true", "t", "yes", "y", "x", "si", "sí", "sim", "s", "verdadero", "verdadeiro", "v"}
_NO = {"", "0", "false", "f", "no", "n", "não", "nao", "falso"}
_MINUTES_IN = {
    **dict.fromkeys(("min", "mins", "minutes", "minutos"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "seconds", "seg", "segundos"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hours", "horas"), 60.0),
}


def _written_with(decimal: str) -> str:
    mark = "," if decimal == "." else r"\."
    # India groups its digits in twos, but for the last three.
    whole = rf"(\d+|[1-9]\d{{0,2}}({mark}\d{{3}})+|[1-9]\d?({mark}\d\d)+{mark}\d{{3}})"
    return rf"[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?".replace(r"\d", "[0-9]")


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


def as_amounts(series: pd.Series, *, file: object, problems: list[Problem], blank: float | None = None) -> Floats:
    """Cells as finite numbers of 0 or more. A blank is an error, unless `blank` says what it stands for."""
    values = as_numbers(series, file=file, problems=problems)
    missing = np.isnan(values)
    wrong = np.flatnonzero((values < 0) | np.isinf(values) | (missing & (blank is None)))
    if len(wrong):
        first = wrong[0]
        cause = "is missing" if missing[first] else "is negative" if values[first] < 0 else "is infinite"
        value = "" if missing[first] else f" ({values[first]:g})"
        others = f", and {len(wrong) - 1:,} more are wrong" if len(wrong) > 1 else ""
        raise InputError(
            f"{place_of(series, first, file)}: {series.name} {cause}{value}{others}. Give a number of 0 or more."
        )
    return values if blank is None else np.where(missing, blank, values)


def as_minutes(series: pd.Series, *, file: object, problems: list[Problem], blank: float | None = None) -> Floats:
    """As `as_amounts`, going by a unit in the header such as `time (s)`."""
    unit = unit_in(series.name)
    return as_amounts(series, file=file, problems=problems, blank=blank) * _MINUTES_IN.get(unit, 1.0)


def unit_in(header: object) -> str:
    """The last word of a header, which is its unit in `length_km` and in `Time (s)`."""
    return re.split(r"[\W_]+", str(header).lower().strip(" )]"))[-1]


def without_time_unit(header: str) -> str:
    unit = unit_in(header)
    return header.lower().rpartition(unit)[0] or header if unit in _MINUTES_IN else header


def as_switches(series: pd.Series, *, file: object) -> Bools:
    """Cells as yes or no; a blank is no."""
    codes, distinct = pd.factorize(series.astype("str").fillna(""))
    words = [re.sub(r"[.,]0+$", "", word.strip().lower()) for word in distinct]
    for code, word in enumerate(words):
        if word not in _YES and word not in _NO:
            place = place_of(series, int(np.argmax(codes == code)), file)
            raise InputError(f"{place}: {series.name} is {word[:60]!r}. Give 1 or yes, or 0 or no.")
    return np.asarray(np.array([word in _YES for word in words], dtype=bool)[codes])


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
    texts = texts.str.strip().str.replace("−", "-")
    while texts.str.contains(_SPACED.replace("(", "(?:")).any():
        texts = texts.str.replace(_SPACED, r"\1\2", regex=True)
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
