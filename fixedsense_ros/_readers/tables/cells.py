"""One cell as a number, in the spellings that programs, spreadsheets and people use.

pandas knows one decimal mark for a file, no unit in a cell, and nothing of what is in doubt.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import inf, nan

import numpy as np

from ..._model.arrays import Floats
from . import units

NO_VALUE = ("", ".nan", "nan(ind)", "-nan(ind)", "na", "n/a", "#n/a", "null", "none", "-", "\\n")
INFINITE = (".inf", "∞", "1.#inf")
WORDS = {
    **dict.fromkeys(NO_VALUE, nan),
    **{sign + word: -inf if sign == "-" else inf for word in INFINITE for sign in ("", "+", "-")},
}

_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2014\u00a0\u202f\u2009\u2019", "---   '")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]{1,400}(?:e[-+]?\d{1,4})?) ?([^\d\s.,][^\s]{0,8})")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{groups}' ])\d{{3}}(\1\d{{3}})*([{mark}]\d*)?")
    for mark, groups in (".,", ",.")
}
# 1,234 and 1.234 are each a fraction in one country and a thousand in another.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FRACTION = re.compile(r"[-+]?(?:\d[\d.,' ]{0,40})?([.,])\d+(?:e[-+]?\d+)?")
_DATE = re.compile(r"(\d{4}[-/]\d\d?[-/]\d\d?)[t _/](\d\d?:[\d:.,]{2,30} ?(z|utc|[-+][\d:]{2,5})?)")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
# #DIV/0!, #WERT!, #NAME?, a column too narrow for its number, and LibreOffice's Err:502.
_ERROR = re.compile(r"#[^\sa-z]{2,20}[!?]|#N/A|#{3,}|Err:\d{3}")


class InDoubt(ValueError):
    """A number that can be read in two ways. The other cells of its column may be misread."""


def is_error(cell: str) -> bool:
    """Whether a spreadsheet wrote this for a formula that failed."""
    return bool(_ERROR.fullmatch(cell.strip()))


def shown(cell: str) -> str:
    """A cell for a message: quoted, short, and free of control characters."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def decimal_mark(cells: Iterable[str], default: str) -> str:
    """The mark of most cells that leave no doubt, or ``default`` if none does."""
    votes = Counter(
        match[1]
        for cell in (cell.translate(_TYPOGRAPHY).strip().lower() for cell in cells)
        if (match := _FRACTION.fullmatch(cell))
        and cell.count(match[1]) == 1
        and not _EITHER_WAY.fullmatch(cell)
    )
    return max(".,", key=votes.__getitem__) if votes else default


def number_or_nan(cell: str) -> float:
    """With either decimal mark, to tell what kind of row it stands in."""
    for mark in ".,":
        with suppress(ValueError):
            return number(cell, mark)
    return nan


def numbers(
    cells: Sequence[str], mark: str, known: units.Units, unit: float
) -> tuple[Floats, dict[int, ValueError]]:
    """(n,) values of one column's cells, as ``number`` gives them, and the errors by index."""
    # A spreadsheet converts the marks of some columns, and takes others for text.
    is_mixed = ("," if mark == "." else ".") in "".join(cells)
    mark = decimal_mark(cells, mark) if is_mixed else mark
    values, errors = [], {}
    for index, cell in enumerate(cells):
        try:
            if is_mixed or "_" in cell:
                raise ValueError
            values.append(float(cell.replace(",", ".")) * unit)  # as nearly every cell is
        except ValueError:
            try:
                values.append(number(cell, mark, known, unit))
            except ValueError as error:
                values.append(nan)
                errors[index] = error.with_traceback(None)
    return np.array(values), errors


def number(cell: str, mark: str = ".", known: units.Units = units.NONE, unit: float = 1) -> float:
    """The cell's value in SI, NaN if it is empty, or a ValueError that says what is wrong.

    ``mark`` is the file's decimal mark, ``known`` the units that the cell may state, and
    ``unit`` the factor for a cell that states none.
    """
    text = cell.translate(_TYPOGRAPHY).strip().lstrip("=").strip("\"'").strip().lower()
    if text in WORDS:
        return WORDS[text]
    if known is units.TIME and ":" in text:
        return _seconds(text, cell)
    if (match := _WITH_UNIT.fullmatch(text)) and match[2] in known:
        text, unit = match[1].strip(), known[match[2]]
    other = "." if mark == "," else ","
    if other in text and _EITHER_WAY.fullmatch(text):
        # No speed, angle or range runs into the thousands in SI units, but a time does.
        if known is units.TIME or unit != 1:
            raise InDoubt(
                f"{shown(cell)} could be a fraction or thousands; use {mark!r} as the decimal mark "
                "throughout, and no thousands separator"
            )
    elif _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other}' ]", "", text)
    try:
        if "_" in text:  # Python alone reads 1_0 as ten
            raise ValueError
        return float(text.replace(",", ".")) * unit
    except ValueError:
        raise ValueError(f"{shown(cell)} is not a number; correct such cells") from None


def _seconds(text: str, cell: str) -> float:
    """A date with its time, or a time of day. Only differences matter, so no zone means UTC."""
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    import pandas  # the nodes import the readers too, and need not hold its 40 MB

    try:
        if not (date := _DATE.fullmatch(text)):  # pandas would guess which is the day
            raise ValueError
        return float(pandas.Timestamp(f"{date[1]} {date[2].replace(',', '.').upper()}").value / 1e9)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{shown(cell)} is not a time; write seconds, or a date as 2024-01-31T12:00:00.025"
        ) from None
