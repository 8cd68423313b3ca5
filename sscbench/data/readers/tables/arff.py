"""Read Weka's ARFF files. SciPy's reader takes neither text attributes nor sparse rows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sscbench.api.kinds import Data
from sscbench.data.readers.reading import LABEL_NAMES, Request
from sscbench.data.readers.streams import text_lines
from sscbench.data.readers.tables.columns import Columns, Kind
from sscbench.data.readers.tables.delimited import Row
from sscbench.data.readers.tables.layout import Layout
from sscbench.data.readers.tables.number_parser import NumberParser
from sscbench.data.readers.tables.rows import read_records
from sscbench.errors import InputError

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_VALUE = re.compile(rf"""\s*({_QUOTED}|[^,'"%{{}}]*)\s*(,|%.*|$)""")
_PAIR = re.compile(rf"""\s*([0-9]{{1,9}})\s+({_QUOTED}|[^,'"%{{}}]+)\s*(?:,|$)""")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_KINDS = {
    "numeric": Kind.NUMBER,
    "real": Kind.NUMBER,
    "integer": Kind.NUMBER,
    "string": Kind.TEXT,
    "date": Kind.TIME,
}

_Lines = Iterator[tuple[int, str]]


class _Attribute(NamedTuple):
    name: str
    kind: Kind
    #: The values that a nominal attribute may take. A sparse row leaves out the first of them.
    choices: list[str]


def read_arff(request: Request) -> Data:
    """Read the file. As in Weka, a last attribute that is nominal holds the classes."""
    numbered = enumerate(map(str.strip, text_lines(request.path)), start=1)
    lines = ((number, line) for number, line in numbered if line and line[0] != "%")
    attributes = _read_header(lines)
    columns = Columns(Layout([each.name for each in attributes], len(attributes), 0))
    columns.kinds = {place: each.kind for place, each in enumerate(attributes)}
    options, last = request.options, len(attributes) - 1
    is_named = any(each.name.lower() in LABEL_NAMES for each in attributes)
    is_free = last not in columns.find_all(options.ignore)
    if options.labels is None and attributes[last].choices and is_free and not is_named:
        request = replace(request, options=replace(options, labels=-1))
    return read_records(_rows(lines, attributes), columns, NumberParser(None, ","), request)


def _read_header(lines: _Lines) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for number, line in lines:
        if line.lower().partition("%")[0].strip() == "@data" and attributes:
            return attributes
        if line.lower().startswith("@relation"):
            continue
        if (found := _ATTRIBUTE.fullmatch(line)) is None:
            raise InputError(f"line {number} declares no ARFF attribute. Correct the line.")
        name, declared = _unquoted(found[1]), found[2]
        if declared.startswith("{") and "}" in declared:
            choices = _values(declared[1 : declared.rindex("}")], number)
            attributes.append(_Attribute(name, Kind.CATEGORY, choices))
        elif (word := re.split(r"\W", declared.lower())[0]) in _KINDS:
            attributes.append(_Attribute(name, _KINDS[word], []))
        else:
            raise InputError(
                f"the ARFF attribute {name!r} is of type {word!r}, which is not read. "
                "Export the table as CSV."
            )
    raise InputError("it is an ARFF file with no line @data. Save it again.")


def _rows(lines: _Lines, attributes: list[_Attribute]) -> Iterator[Row]:
    defaults = [each.choices[0] if each.choices else "0" for each in attributes]
    nominal = {place: {"", *each.choices} for place, each in enumerate(attributes) if each.choices}
    for number, line in lines:
        is_sparse = line.startswith("{")
        cells = _sparse_values(line, defaults, number) if is_sparse else _values(line, number)
        for place, choices in nominal.items():
            if place < len(cells) and cells[place] not in choices:
                raise InputError(
                    f"row {number} holds {cells[place][:40]!r}, which the attribute "
                    f"{attributes[place].name!r} does not declare. Correct the row."
                )
        yield Row(number, cells)


def _values(line: str, number: int) -> list[str]:
    if not re.search(r"""['"%{}]""", line):
        return [_unquoted(cell) for cell in line.split("," if "," in line else None)]
    cells, start = [], 0
    while found := _VALUE.match(line, start):
        cells.append(_unquoted(found[1]))
        if found[2] != ",":
            return cells
        start = found.end()
    raise _malformed(number)


def _sparse_values(line: str, defaults: list[str], number: int) -> list[str]:
    if not line.endswith("}"):
        raise _malformed(number)
    cells, body, start, last = list(defaults), line[1:-1].strip(), 0, -1
    while start < len(body):
        found = _PAIR.match(body, start)
        if found is None or not last < int(found[1]) < len(cells):
            raise _malformed(number)
        last, start = int(found[1]), found.end()
        cells[last] = _unquoted(found[2])
    return cells


def _unquoted(cell: str) -> str:
    if (cell := cell.strip())[:1] in ("'", '"'):
        return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), cell[1:-1])
    return "" if cell == "?" else cell


def _malformed(number: int) -> InputError:
    return InputError(f"row {number} is not ARFF, or has a weight, which is not read. Correct it.")
