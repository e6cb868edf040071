"""Shows a priced table: the results on standard output, and everything else on standard error."""

import math
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from xlpricer.batch.pricing.priced_table import PricedTable
from xlpricer.batch.pricing.totals import NO_CURRENCY, Total, totals
from xlpricer.batch.reading.cell_grid import is_blank, text_of
from xlpricer.batch.reading.columns import Column, Role
from xlpricer.batch.row_result import ERROR, OK, POSITION_VALUE, WARNING, alike
from xlpricer.batch.writing.text import csv_lines, json_lines
from xlpricer.cli.console import print_data, printable, say
from xlpricer.figures.names import PROVISION

_GREEKS_SHOWN = ("delta_1pct", "gamma_1pct", "vega", "theta", "rho")
_MESSAGES_WITH_A_FILE = 5


def notices(lines: Iterable[str]) -> None:
    for line in lines:
        say(line)


def shows_table(output_format: str | None) -> bool:
    return output_format is None and sys.stdout.isatty()


def results(priced: PricedTable, output_format: str | None) -> None:
    if shows_table(output_format):
        print_table(priced)
    else:
        print_data((json_lines if output_format == "json" else csv_lines)(priced.rows()))


def summary(priced: PricedTable, output: Path | None, *, as_table: bool) -> None:
    """The totals and the counts. Where the messages are not on the screen already, the first ones too."""
    if priced.has_sizes:
        for total in totals(priced.results):
            _show_total(total)
        say("")
    if not as_table:
        failures = [*messages(priced, (ERROR,)), *messages(priced, (WARNING,))]
        notices(failures[:_MESSAGES_WITH_A_FILE])
        if len(failures) > _MESSAGES_WITH_A_FILE:
            say("The message column has the others.")
    counts = Counter(result.status for result in priced.results)
    stopped = "Stopped early. " if priced.stopped_by else ""
    say(f"{stopped}{tally(counts, 'not priced' if stopped else 'failed')}{f' Wrote {output}.' if output else ''}")


def tally(counts: Counter[str], failed: str = "failed") -> str:
    total = counts.total()
    parts = [
        f"{counts[status]:,} {words}"
        for status, words in ((OK, "ok"), (WARNING, "with a warning"), (ERROR, failed))
        if counts[status]
    ]
    return f"{total:,} row{'' if total == 1 else 's'}: {', '.join(parts)}."


def by_rows(found: Iterable[tuple[int, str, str]]) -> list[str]:
    """A line for each row number, status and message. Rows with the same fault share one."""
    faults = alike((str(number), f"{status}: {message}") for number, status, message in found)
    return [f"Row{'s' * are_several} {rows}, {message}" for rows, are_several, message in faults]


def print_wrapped(text: str, indent: str = "  ") -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    print(textwrap.fill(printable(text), width, subsequent_indent=indent, break_on_hyphens=False))


def messages(priced: PricedTable, statuses: Sequence[str] = (WARNING, ERROR)) -> list[str]:
    pairs = zip(priced.table.rows, priced.results, strict=True)
    return by_rows((row.number, result.status, result.message) for row, result in pairs if result.status in statuses)


def _show_total(total: Total) -> None:
    from xlpricer.cli.text_table import aligned

    currency = "(no currency given)" if total.currency == NO_CURRENCY else f"in {total.currency}"
    value = "none" if total.value is None else f"{total.value:,.2f}"
    sizeless = f", {total.without_size:,} without a size" if total.without_size else ""
    say(f"\nTotal value {currency}: {value}. Rows: {total.added:,} added, {total.failed:,} failed{sizeless}.")
    if total.exposures:
        rows = [[name, f"{delta:z,.2f}", f"{vega:z,.2f}"] for name, delta, vega in total.exposures]
        notices(f"  {line}" for line in aligned([["underlying", "cash delta", "vega"], *rows], to_the_right=(1, 2)))


def print_table(priced: PricedTable, *, describe: bool = False) -> None:
    from xlpricer.cli.text_table import aligned

    labels = _labels(priced)
    shown = ("price", "std_error", "duration", *_GREEKS_SHOWN, PROVISION, POSITION_VALUE)
    figures = [name for name in shown if name in priced.result_columns]
    while True:
        rows = [["row", *(column.output_name for column in labels), *figures, "status"]]
        for row, result in zip(priced.table.rows, priced.results, strict=True):
            names = [text_of(row.cells[column.position]) for column in labels]
            rows.append(
                [str(row.number), *names, *(_figure(name, result.cell(name)) for name in figures), result.status]
            )
        lines = aligned(rows, to_the_right={0, *range(len(labels) + 1, len(rows[0]) - 1)})
        if not labels or len(lines[1]) <= shutil.get_terminal_size().columns:
            break
        labels.pop()
    print("\n".join(lines))
    if remarks := messages(priced):
        print()
    for message in remarks:
        print_wrapped(message)
    for row, result in zip(priced.table.rows, priced.results, strict=True):
        if describe and result.description and not result.is_repeat:
            print()
            print_wrapped(f"Row {row.number}. {result.description}")
    sys.stdout.flush()
    if any(result.greeks for result in priced.results):
        say("These are the main Greeks. --format csv and -o give them all.")


def _labels(priced: PricedTable) -> list[Column]:
    """The columns that tell rows apart, most telling first."""
    columns = [
        column
        for column in priced.input_columns
        if not all(is_blank(row.cells[column.position]) for row in priced.table.rows)
    ]
    identifier = [column for column in columns[:2] if column.role is Role.CARRIED][:1]
    return identifier + [column for term in ("product", "underlying") for column in columns if column.term == term][:4]


def _figure(name: str, value: Any) -> str:
    if value is None:
        return ""
    if name in ("duration", POSITION_VALUE):
        return f"{value:,.2f}"
    # Four decimals hide the price of a cheap option on a spot near 1.
    small = name == "price" and 0 < abs(value) < 0.001
    return f"{value:.{min(1 - math.floor(math.log10(abs(value))), 8)}f}" if small else f"{value:z,.4f}"
