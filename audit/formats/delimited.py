"""Reading a table of values from CSV text, with or without names for the agents and the items."""

import csv
import io
import re
from typing import NamedTuple

from audit.model.errors import InputError
from audit.model.numbers import Number, counted
from audit.model.profile import Profile, as_profile, read_cell

# Headings that mark a column of agents even where the agents are numbered.
_AGENT_HEADING = re.compile(
    r"|#|unnamed: 0|(agent|player|person|student|user|voter|bidder|reviewer|participant|name|id|index|no|nr)s?"
    r"([ _.-]?(id|name|no|nr|number))?\.?|agents? ?[/\\] ?\w+",
    re.IGNORECASE,
)
# Text that is no name: a value, an attempt at one, or a mark for a missing one.
_VALUE_LIKE = re.compile(r"[-+\u2212$]?[\d.,/ ]*(e[-+]?\d+)?%?|[-+]?(nan|inf|infinity)|#?n/?a|null|none|\?", re.I)
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\d+,\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class NamedMatrix(NamedTuple):
    matrix: Profile
    agent_names: list[str] | None
    item_names: list[str] | None


class _Line(NamedTuple):
    number: int
    cells: list[str]


def parse_delimited(text: str) -> NamedMatrix:
    delimiter, lines = _split(text)
    if not lines:
        raise InputError("the file holds no values")
    for line in lines:
        if len(line.cells) != len(lines[0].cells):
            raise InputError(
                f"line {line.number} has {counted(len(line.cells), 'cell')} "
                f"but line {lines[0].number} has {len(lines[0].cells)}"
            )
    while not any(line.cells[-1] for line in lines):  # a spreadsheet's trailing empty columns
        lines = [_Line(line.number, line.cells[:-1]) for line in lines]

    header = lines.pop(0).cells if _is_header(lines) else None
    if not lines:
        raise InputError("the file has a header but no values")
    if header and [cell.lower() for cell in header[1:]] == ["item", "value"]:
        raise InputError("this is a list of (agent, item, value); give one row an agent and one column an item")
    first = int(_has_name_column(header, lines))
    for name in [*lines[-1].cells[:first], *(header[-1:] if header else [])]:
        if _TOTAL.fullmatch(name):
            raise InputError(f"the last row or column, {name!r}, looks like a total; remove it, or rename it")
    agents = [line.cells[0] for line in lines] if first else None

    def read(line: _Line, column: int) -> Number:
        names = [*line.cells[:first], *(header[column : column + 1] if header else [])]
        place = f"line {line.number}, column {column + 1}" + (f" ({', '.join(map(repr, names))})" if names else "")
        return _read_value(line.cells[column], place, delimiter)

    rows = [[read(line, column) for column in range(first, len(line.cells))] for line in lines]
    return NamedMatrix(as_profile(rows), agents, header[first:] if header else None)


def _split(text: str) -> tuple[str, list[_Line]]:
    """Split into trimmed cells. A tab or semicolon on most lines wins over commas, which may be decimal."""
    skipped = 0
    candidates = "\t;,"
    if hint := re.match(r"sep=(.)\r?\n", text):  # Excel's way to name the delimiter
        text, skipped, candidates = text[hint.end() :], 1, hint[1]
    for delimiter in candidates:
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            stripped = (_Line(reader.line_num + skipped, [cell.strip() for cell in row]) for row in reader)
            lines = [line for line in stripped if any(line.cells)]
        except csv.Error as error:
            if delimiter == candidates[-1]:
                raise InputError(f"line {reader.line_num + skipped}: {error}") from None
            continue
        if 2 * sum(len(line.cells) > 1 for line in lines) > len(lines):
            break
    return delimiter, lines


def _is_name(cell: str) -> bool:
    return _VALUE_LIKE.fullmatch(cell) is None


def _is_header(lines: list[_Line]) -> bool:
    """A row with some numbers in it is data, so that a typing error there is reported and not skipped."""
    corner, *rest = lines[0].cells
    if all(map(_is_name, rest or [corner])):
        return _is_name(corner) or not corner or bool(_AGENT_HEADING.fullmatch(corner))
    if not corner:  # an empty corner heads a column of names, or a table whose rows and columns are numbered
        column = [line.cells[0] for line in lines[1:]]
        return bool(column) and (all(map(_is_name, column)) or (_counts_up(column) and _counts_up(rest)))
    return _AGENT_HEADING.fullmatch(corner) is not None


def _has_name_column(header: list[str] | None, lines: list[_Line]) -> bool:
    column = [line.cells[0] for line in lines]
    if len(lines[0].cells) == 1:
        return False
    if all(map(_is_name, column)) or (header is not None and _AGENT_HEADING.fullmatch(header[0])):
        return True
    if header is not None and len(column) > 1 and _counts_up(column):
        stems = [cell.rstrip("0123456789") for cell in header]
        if len(header) > 2 and stems[0] != stems[1] and len(set(stems[1:])) == 1:
            raise InputError(
                f"column 1 ({header[0]!r}) could number the agents or hold values; "
                f"head it 'agent', or name it like the other items ({header[1]!r})"
            )
    return False


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _read_value(cell: str, place: str, delimiter: str) -> Number:
    if not cell:
        raise InputError(f"{place}: the cell is empty; write 0 for an item of no value")
    if _THOUSANDS.fullmatch(cell) and ("," in cell or delimiter == ";"):
        whole, decimal = re.sub("[.,]", "", cell), cell + "0"
        raise InputError(f"{place}: {cell!r} could be thousands or a decimal; write {whole} or {decimal}")
    if delimiter != "," and _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(",", ".")
    return read_cell(cell, place)
