"""Writes a priced table to a file, whole or not at all."""

from collections.abc import Sequence
from pathlib import Path

from xlpricer.batch.pricing.priced_table import PricedTable
from xlpricer.batch.row_result import RESULT_COLUMNS
from xlpricer.batch.writing.safe_files import Claim, check_writable
from xlpricer.batch.writing.text import csv_lines, json_lines, write_lines
from xlpricer.errors import InputError

_KINDS = {".csv": "csv", ".json": "json", ".xlsx": "xlsx"}
_NOT_WRITTEN = (".xls", ".xlsm", ".xlsb", ".ods", ".tsv", ".pdf", ".html")
_HEADER_BYTES = 1_000_000


def check_output(path: Path, wanted: str | None, *, force: bool, inputs: Sequence[Path]) -> tuple[Claim, str]:
    """The claim, and the kind of file to write. Without `force`, only the results of an earlier run are replaced."""
    suffix = path.suffix.lower()
    kind = _KINDS.get(suffix, wanted or "csv")
    claim = check_writable(path, replace=True, inputs=inputs)
    if suffix in _NOT_WRITTEN:
        raise InputError.bad("-o", path.name, f"{suffix} is not written. End the name in .csv, .json or .xlsx.")
    if wanted not in (None, kind):
        raise InputError.bad("--format", wanted, f"{path.name} ends in {suffix}. Drop --format, or rename the file.")
    if path.exists() and not force and not _holds_only_results(path, kind):
        raise InputError(
            f"{path} exists already, and is not the result of an earlier run. "
            "Add --force to replace it, or give another name."
        )
    return claim, kind


def write_output(priced: PricedTable, claim: Claim, kind: str) -> tuple[Path, list[str]]:
    """The file that was written, and what the user should know of it."""
    notices: list[str] = []

    def write_to(scratch: Path) -> None:
        if kind == "xlsx":
            from xlpricer.batch.writing.xlsx import write_xlsx

            notices.extend(write_xlsx(priced, scratch))
        else:
            write_lines((json_lines if kind == "json" else csv_lines)(priced.rows()), scratch)

    path, reason = claim.write(write_to, is_partial=priced.stopped_by is not None)
    return path, notices + [reason] * bool(reason)


def _holds_only_results(path: Path, kind: str) -> bool:
    if path.stat().st_size == 0:
        return True
    if kind == "xlsx":
        from xlpricer.batch.writing.xlsx import is_untouched_output

        return is_untouched_output(path)
    with path.open("rb") as file:
        start = file.read(_HEADER_BYTES)
    lines = start.splitlines()
    if kind == "json":
        return lines[0] == b"[" and all(f'"{name}": '.encode() in b"".join(lines[1:2]) for name in RESULT_COLUMNS)
    return f",{','.join(RESULT_COLUMNS)}".encode() in start
