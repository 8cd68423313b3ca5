"""A table's columns: what they are called, what their format declares, and their roles."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto

from sscbench.data.readers.reading import ReadOptions, option
from sscbench.data.readers.tables.layout import Layout
from sscbench.errors import unknown_name


class Kind(Enum):
    """What a format declares a column to hold. `OTHER` is a type that is not understood."""

    NUMBER = auto()
    INDEX = auto()
    CATEGORY = auto()
    TEXT = auto()
    TIME = auto()
    OTHER = auto()


@dataclass
class Columns:
    """The role of each column, by its index."""

    layout: Layout
    transposed: bool = False
    #: What the format declares of each column. Text files and workbooks declare nothing.
    kinds: dict[int, Kind] = field(default_factory=dict)
    #: The columns that a column of lists or of records was spread into, by its name.
    spread: dict[str, list[int]] = field(default_factory=dict)
    label: int | None = None
    left_out: set[int] = field(default_factory=set)
    #: The columns that name the samples. They are left out too.
    ids: set[int] = field(default_factory=set)

    @property
    def features(self) -> list[int]:
        """The columns that have no other role."""
        others = {self.label, *self.left_out}
        return [column for column in range(self.layout.width) if column not in others]

    def heading(self, column: int) -> str:
        """Return the column's name in the header, or the empty text."""
        return self.layout.names[column] if self.layout.names else ""

    def name(self, column: int) -> str:
        """Describe a column for a message."""
        named = f" ({self.heading(column)!r})" if self.heading(column) else ""
        return f"{'row' if self.transposed else 'column'} {column + 1}{named}"

    def names(self, columns: Iterable[int], at_most: int = 8) -> str:
        """Describe the first few of these columns, and count the others."""
        listed = sorted(columns)
        more = f" and {len(listed) - at_most:,} more" if len(listed) > at_most else ""
        return ", ".join(map(self.name, listed[:at_most])) + more

    def place(self, line: int, column: int) -> str:
        """Describe a cell for a message."""
        return f"{'column' if self.transposed else 'row'} {line}, {self.name(column)}"

    def typed(self, column: int) -> int | str:
        """Return what the user can type to name the column: its heading if that is safe."""
        heading = self.heading(column)
        if re.fullmatch(r"[^\W\d][\w.-]*", heading) and self.find(heading) == column:
            return heading
        # A header of numbers would capture the column's own number, but not one from the end.
        is_taken = str(column + 1) in (self.layout.names or [])
        return column - self.layout.width if is_taken else column + 1

    def option_to_ignore(self, columns: Iterable[int], options: ReadOptions) -> str:
        """Return the option that leaves out these columns, with those that are ignored already."""
        names = [] if options.ignore is None else [options.ignore]
        names += map(self.typed, columns)
        return option("ignore", names[0] if len(names) == 1 else "+".join(map(str, names)))

    def find(self, wanted: int | str) -> int:
        """Return the column of that name or number. A name in the same letter case comes first."""
        names, width = self.layout.names or [], self.layout.width
        if isinstance(wanted, str):
            if wanted in names:
                return names.index(wanted)
            if wanted.lower() in (lowered := [name.lower() for name in names]):
                return lowered.index(wanted.lower())
        if re.fullmatch(r"-?[0-9]{1,9}", str(wanted)) and 0 < abs(int(wanted)) <= width:
            return int(wanted) - 1 if int(wanted) > 0 else width + int(wanted)
        raise unknown_name("column", str(wanted), (names or [f"1 to {width}"])[:20])

    def find_all(self, wanted: int | str | None) -> list[int]:
        """Return the columns in `a+b`. A column of lists stands for all of its places."""
        if wanted is None:
            return []
        is_one = wanted in (self.layout.names or [])
        parts = [str(wanted)] if is_one else str(wanted).split("+")
        return [column for part in parts for column in self.spread.get(part) or [self.find(part)]]
