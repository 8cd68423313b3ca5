"""The arrays of the text files that Octave saves by default."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sscbench.api.bounds import MAX_NESTING, TOO_DEEP
from sscbench.data.readers.arrays.matlab import add_nested
from sscbench.data.readers.arrays.variables import Variables
from sscbench.data.readers.streams import decoded, text_lines
from sscbench.errors import InputError

_NAME = re.compile(rb"^[#%] name: (.*)\n", re.MULTILINE)
_FACT = re.compile(rb"[#%] (?!name:)([\w, ]+?)(?:: (.*))?\n")
_COMMENT = re.compile(rb"^[#%].*", re.MULTILINE)
_RUN_OF_WORDS = re.compile(r".{1,1000000}\S*", re.DOTALL)
_NUMERIC = re.compile(
    r"(sparse )?((?P<whole>u?int(8|16|32|64)) |float |bool )?(complex )?(diagonal )?"
    r"(scalar|matrix)|bool|(double_)?range|null_matrix|permutation matrix"
)
# A range is stored as three numbers. One longer than this labels no data that a text file holds.
_LONGEST_RANGE = 10**7


def octave_variables(path: Path) -> Variables:
    """Load all that the file holds."""
    parser = _Parser("".join(text_lines(path)).encode() + b"\n")
    found = Variables(often_columns=True)
    while parser.has_variable():
        add_nested(found, dict([parser.variable(depth=0)]))
    return found


class _Parser:
    """Reads one variable after another. What a struct or a cell holds follows it in the file."""

    def __init__(self, content: bytes) -> None:
        self._content, self._place = content, 0

    def has_variable(self) -> bool:
        return _NAME.search(self._content, self._place) is not None

    def variable(self, depth: int) -> tuple[str, Any]:
        """Return the next name and its value, which is None for an object."""
        if depth > MAX_NESTING:
            raise InputError(TOO_DEEP)
        if (named := _NAME.search(self._content, self._place)) is None:
            raise ValueError("it ends inside a struct or a cell")
        self._place = named.end()
        return decoded(named[1]).strip(), self._value(depth)

    def _value(self, depth: int) -> Any:
        kind = self._facts(until="type")["type"].removeprefix("global ")
        if kind.endswith("string"):
            return self._strings()
        facts = self._facts(until="ndims")
        shape = int(facts.get("rows", 1)), int(facts.get("columns", 1))
        lengths = tuple(map(int, self._line().split())) if "ndims" in facts else shape
        if kind == "lazy_index":  # This is how the results of find and sort are saved.
            return self.variable(depth + 1)[1]
        if kind.endswith("struct") or kind == "class":
            n_fields = int((facts | self._facts())["length"])
            fields = dict(self.variable(depth + 1) for _ in range(n_fields))
            if kind == "class":
                return None
            return _records(fields) if kind == "struct" else fields
        if kind == "cell":
            items = [self.variable(depth + 1)[1] for _ in range(math.prod(lengths))]
            return np.fromiter(items, object, len(items)).reshape(lengths, order="F")
        body = self._body()
        if kind == "function handle":
            # The variables that an anonymous function captured follow it.
            captured = re.search(rb"^[#%] length: (\d+)", body, re.MULTILINE)
            for _ in range(int(captured[1]) if captured else 0):
                self.variable(depth + 1)
        if (numeric := _NUMERIC.fullmatch(kind)) is None:
            return None
        return _array(kind, _numbers(body, kind, numeric["whole"]), lengths, facts)

    def _facts(self, until: str = "") -> dict[str, str]:
        facts: dict[str, str] = {}
        while until not in facts and (found := _FACT.match(self._content, self._place)):
            facts[found[1].decode()] = decoded(found[2] or b"").strip()
            self._place = found.end()
        return facts

    def _line(self) -> bytes:
        start, self._place = self._place, self._content.index(b"\n", self._place) + 1
        return self._content[start : self._place]

    def _body(self) -> bytes:
        following = _NAME.search(self._content, self._place)
        start, self._place = self._place, following.start() if following else len(self._content)
        return self._content[start : self._place]

    def _strings(self) -> NDArray[Any] | None:
        """Read each row by its declared length, since it may hold anything, even a line break."""
        if "elements" not in (facts := self._facts(until="elements")):
            self._body()
            return None
        rows = []
        for _ in range(int(facts["elements"])):
            end = int(self._facts(until="length")["length"]) + self._place
            # If the file was saved again in another encoding, the length falls short of the line.
            start, self._place = self._place, self._content.index(b"\n", max(end, self._place)) + 1
            rows.append(decoded(self._content[start : self._place - 1]))
        return np.array(rows, dtype=str)


def _records(fields: dict[str, Any]) -> NDArray[Any]:
    """Turn an array of structs, which is saved as a cell for each field, into records."""
    size = max((cell.size for cell in fields.values()), default=0)
    records = np.empty(size, [(name, object) for name in fields])
    for name, cell in fields.items():
        records[name] = cell.ravel(order="F")
    return records


def _numbers(body: bytes, kind: str, whole_type: str | None) -> NDArray[Any]:
    words = decoded(_COMMENT.sub(b"", body)).replace("NA", "nan")
    if "_" in words:  # Python would take it for a mark between thousands.
        raise ValueError("a number holds an underscore")
    if "complex" in kind:
        parts = [word.strip("()").split(",") for word in words.split()]
        return np.array([complex(*map(float, pair)) for pair in parts])
    # Each word becomes a Python string on its way, so only a run of them is split at a time.
    runs = (run[0].split() for run in _RUN_OF_WORDS.finditer(words + " "))
    return np.concatenate([np.array(run, dtype=whole_type or np.float64) for run in runs])


def _array(kind: str, values: NDArray[Any], shape: tuple[int, ...], facts: dict[str, str]) -> Any:
    if kind.startswith("sparse"):
        rows, columns, entries = values.reshape(int(facts["nnz"]), 3).T
        places = np.real([rows, columns])
        if not np.array_equal(places, np.rint(places)):
            raise ValueError("an index is no whole number")
        return sparse.coo_array((entries, tuple(places.astype(np.int64) - 1)), shape)
    if "diagonal" in kind:
        places = np.arange(len(values))
        return sparse.coo_array((values, (places, places)), shape)
    if kind.startswith("permutation"):
        ones = np.ones(len(values)), (values.astype(np.int64) - 1, np.arange(len(values)))
        matrix = sparse.coo_array(ones, (len(values), len(values)))
        return matrix if facts.get("orient") == "c" else matrix.T
    if kind.endswith("range"):
        first, last, step = values[:3]
        if not abs(last - first) < _LONGEST_RANGE * abs(step):
            return None
        return first + step * np.arange(math.floor((last - first) / step + 1e-9) + 1)[None]
    return values.reshape(shape, order="F" if "ndims" in facts else "C")
