"""The work of `xlpricer surface`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from xlpricer.batch.reading.surface_files import quotes_in_files
from xlpricer.batch.writing.safe_files import check_writable, written_whole
from xlpricer.batch.writing.text import csv_lines
from xlpricer.cli.console import say
from xlpricer.errors import InputError
from xlpricer.figures.surfaces import error_figures, fitted_grid
from xlpricer.terms.option_text import read_options
from xlpricer.terms.row import read_row
from xlpricer.terms.surface_request import surface_request
from xlpricer.terms.surfaces.quotes import Marks
from xlpricer.terms.values.conventions import Conventions


def fit_and_write(
    files: Sequence[Path],
    settings: Sequence[str],
    sheet: str | None,
    date_order: str | None,
    output: Path | None,
    *,
    force: bool,
) -> None:
    if output:
        if output.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError.bad("-o", output.name, "this kind of file is not written. End the name in .csv or .xlsx.")
        check_writable(output, replace=force, inputs=files)
    given = [entry for text in settings for entry in read_options(text)]
    quotes = quotes_in_files(files, sheet, date_order)
    if len(quotes) > 1:
        raise InputError(f"These are {len(quotes)} surfaces: {', '.join(map(str, quotes))}. Fit one at a time.")
    # Quotes that bring their own forwards need no rate: the dividend that is filled in makes up for it.
    has_forwards = not isinstance(quotes[0], Marks) or bool(np.any(quotes[0].forwards > 0))
    is_rate_idle = has_forwards and not any(header.term in ("div_yield", "dividends") for header, _ in given)
    entries = [("vol", quotes[0]), *given]
    request = surface_request(read_row(entries, Conventions(date_order=date_order), [("rate", 0.0)] * is_rate_idle))
    calibration = request.calibrations[0]
    expiries = np.unique(calibration.surface.expiries)
    forwards = calibration.spot * np.exp(request.snapshot.log_growth(expiries, quanto=False)[:, 0])
    errors = error_figures(calibration.errors[calibration.fit.is_used])
    summary = (
        f"Fitted {calibration.fit.is_used.sum():,} quotes on {len(expiries)} expiries, to {expiries[-1]:.3g} years, "
        f"at a spot of {calibration.spot:g}: within {100 * errors['mean_error']:.3f} vol points on average and "
        f"{100 * errors['max_error']:.3f} at worst."
    )
    notes = [summary, *request.warnings]
    grid = fitted_grid(calibration, forwards, notes)
    grid = [row + [None] * (len(grid[0]) - len(row)) for row in grid]
    for note in notes:
        say(note)
    if output is None:
        sys.stdout.writelines(csv_lines(grid))
        return
    with written_whole(output) as scratch:
        if output.suffix.lower() == ".xlsx":
            _write_xlsx(grid, scratch)
        else:
            scratch.write_text("".join(csv_lines(grid)), encoding="utf-8", newline="")
    say(f"Wrote {output}.")


def _write_xlsx(grid: list[list[Any]], path: Path) -> None:
    from xlpricer.batch.writing.xlsx import Workbook

    options = {"strings_to_formulas": False, "strings_to_urls": False, "default_date_format": "yyyy-mm-dd"}
    with Workbook(path, options) as book:
        sheet = book.add_worksheet("surface")
        label, vol = book.add_format({"bold": True, "align": "right"}), book.add_format({"num_format": "0.00%"})
        sheet.set_column(0, len(grid[0]), 12)
        sheet.freeze_panes(1, 1)
        for at, (first, *cells) in enumerate(grid):
            sheet.write(at, 0, first, label)
            sheet.write_row(at, 1, cells, label if at == 0 else vol if isinstance(first, float) else None)
