"""The sheets and files that a table names under vol_surface. They are read once, before any row is priced."""

from collections.abc import Callable, Iterable
from pathlib import Path, PureWindowsPath
from typing import Any

from xlpricer.batch.reading.cell_grid import rows_limited_to, text_of
from xlpricer.batch.reading.files import TableFile
from xlpricer.batch.reading.surface_files import quotes_in, quotes_in_files
from xlpricer.errors import InputError
from xlpricer.limits import MAX_QUOTE_ROWS
from xlpricer.terms.surfaces.quotes import Quotes
from xlpricer.terms.values.cells import clean
from xlpricer.terms.values.reading import Given

Finder = Callable[[str, str | None], tuple[Quotes, ...]]
"""From a name and the date order to its quotes. It raises InputError, with the reason and the mend."""

_SUFFIXES = (".csv", ".dat", ".txt", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def beside(file: TableFile) -> Finder:
    """A sheet of this file, or else a file in or under its folder."""

    def find(name: str, date_order: str | None) -> tuple[Quotes, ...]:
        if name.casefold() not in (sheet.strip().casefold() for sheet in file.sheets):
            return in_folder(file.path.parent, name, date_order)
        with rows_limited_to(MAX_QUOTE_ROWS):
            return quotes_in([file.grid(name)], [f'The sheet "{name}"'], date_order)

    return find


def in_folder(folder: Path, name: str, date_order: str | None) -> tuple[Quotes, ...]:
    """A table may come from anyone, so it cannot have another folder's files read, nor a network share opened."""
    outside = InputError("it lies outside the table's folder. Put it in or under that folder, and name it from there.")
    written, root = Path(name.replace("\\", "/")), folder.resolve()
    if PureWindowsPath(name).anchor and not written.is_relative_to(root):
        raise outside
    try:
        path = (root / written).resolve()
        parts = sorted(path.iterdir()) if path.is_relative_to(root) and path != root and path.is_dir() else [path]
        files = [part.resolve() for part in parts if part == path or part.suffix.lower() in _SUFFIXES]
        if not all(file.is_relative_to(root) for file in files):
            raise outside
        is_found = bool(files) and all(file.is_file() for file in files)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError):
        is_found = False
    if not is_found:
        raise InputError(f"there is no such sheet, and no such file in {root}. Check the name.")
    return quotes_in_files(files, None, date_order)


class NamedSurfaces:
    """Holds each name's quotes, or why it has none. With no finder, names are left for the reader to refuse."""

    def __init__(self, cells: Iterable[Any] = (), find: Finder | None = None, date_order: str | None = None) -> None:
        self._found: dict[str, tuple[Quotes, ...] | str] = {}
        for name in {name for cell in cells for name in _names(cell)}:
            try:
                self._found |= {name: find(name, date_order)} if find and name else {}
            except InputError as error:
                self._found[name] = str(error)

    def put_in(self, given: Given) -> Given:
        """The cell with quotes in place of its names."""
        if given.header.term != "vol_surface" or not self._found or not (names := _names(given.cell)):
            return given
        quotes: list[Quotes] = []
        for name in names:
            found = self._found.get(name, "one underlying has no name. Give each a sheet or file, split by |.")
            if isinstance(found, str):
                raise given._replace(cell=name or given.cell).error("vol_surface", found)
            quotes += found
        return given._replace(cell=quotes[0] if len(quotes) == 1 else quotes)


def _names(cell: Any) -> list[str]:
    cell = clean(cell)
    cells = cell if isinstance(cell, list) else [cell]
    if not all(isinstance(each, str | float) for each in cells):
        return []
    return [name.strip() for each in cells for name in text_of(each).split("|")]
