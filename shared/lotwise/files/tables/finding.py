"""Which sheet of a workbook, or which file of a folder, holds which table."""

from collections.abc import Iterator
from pathlib import Path

from lotwise.errors import BadInput, Mistake, suggestion
from lotwise.files.tables.csv_files import read_csv
from lotwise.files.tables.layout import TABLES, plain
from lotwise.files.tables.sheets import Sheet, is_remark


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls")


def workbook(path: Path) -> list[Sheet]:
    from lotwise.files.tables.workbooks import read_workbook  # openpyxl is slow to import

    return read_workbook(path)


def tables_in(path: Path, mistakes: list[Mistake]) -> dict[str, Sheet]:
    """By the names of the tables."""
    tables: dict[str, Sheet] = {}
    for title, source in _sources(path):
        name = _table_name(title)
        place = source.name if isinstance(source, Path) else source.title
        if name in tables:
            mistakes.append(Mistake(place, f"it is a second table of {name}; remove one"))
        elif name:
            tables[name] = read_csv(source, TABLES[name]) if isinstance(source, Path) else source
        elif not is_remark(title):
            advice = (
                f"{suggestion(plain(title), TABLES)} (start its name with # to have it passed over)"
            )
            mistakes.append(Mistake(place, f"unknown table; {advice}"))
    return tables


def _sources(path: Path) -> Iterator[tuple[str, Sheet | Path]]:
    """Each with the title that the user has given it."""
    if is_workbook(path):
        for sheet in workbook(path):
            title = sheet.title.removeprefix("sheet ")
            if sheet.rows or _table_name(title):
                yield title, sheet
        return
    for file in _listed(path):
        if file.suffix.lower() in (".csv", ".tsv") and not file.name.startswith((".", "~")):
            yield file.stem, file


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise BadInput(
            f"{folder}: cannot read this folder ({error.strerror}); check its permissions"
        ) from None


def _table_name(title: str) -> str | None:
    word = plain(title).replace("_", "")
    return next((name for name in TABLES if name.replace("_", "") == word), None)
