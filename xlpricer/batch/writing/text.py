"""Writes results as CSV or JSON."""

import csv
import datetime
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from xlpricer.batch.reading.cell_grid import Percent, text_of
from xlpricer.batch.reading.formats.text import FORMULA_START

_NUMBER = re.compile(r"[+-]\d[\d.,]*(e[+-]?\d+)?\s?%?", re.IGNORECASE)


def csv_lines(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Commas and decimal points, with numbers to their last digit."""
    line = io.StringIO()
    writer = csv.writer(line)  # Its own line ending makes it quote a cell that holds either half of it.
    for row in rows:
        writer.writerow([_inert(cell) if isinstance(cell, str) else text_of(cell) for cell in row])
        yield line.getvalue().removesuffix("\r\n") + "\n"
        line.seek(0)
        line.truncate()


def json_lines(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """An array with an object for each row under the header, one to a line."""
    rows = iter(rows)
    keys = _distinct([text_of(cell) for cell in next(rows)])
    yield "["
    for count, row in enumerate(rows):
        yield (",\n" if count else "\n") + json.dumps(dict(zip(keys, map(_json_value, row), strict=True)))
    yield "\n]\n"


def write_lines(lines: Iterable[str], path: Path) -> None:
    kept = list(lines)
    # Without the mark Excel garbles accents; with it some programs garble the first header.
    encoding = "utf-8" if all(map(str.isascii, kept)) else "utf-8-sig"
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        file.writelines(kept)


def _inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which our reader takes off again."""
    return f"'{text}" if FORMULA_START.match(text) and not _NUMBER.fullmatch(text.strip()) else text


def _json_value(cell: Any) -> Any:
    is_special = isinstance(cell, Percent | datetime.date) or (isinstance(cell, float) and not math.isfinite(cell))
    return text_of(cell) if is_special else cell


def _distinct(names: Sequence[str]) -> list[str]:
    taken = set(names)
    keys: dict[str, None] = {}
    for name in names:
        key, count = name, 1
        while key in keys or (count > 1 and key in taken):
            count += 1
            key = f"{name}_{count}"
        keys[key] = None
    return list(keys)
