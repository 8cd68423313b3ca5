"""Parameters that take lists, and fields that were meant to be parameters."""

import pytest

from sscbench import InputError
from sscbench.api.spec import parse_spec
from sscbench.bench.plan import make_plan
from sscbench.bench.suite import Suite
from sscbench.registry import Registry
from sscbench.registry.methods import resolve_method
from sscbench.testing import run_checks
from support import SMALL, run_rows

PLUGIN = """
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, ClassVar
from sscbench import Affinity, AffinityBuilder, Range, hookimpl

@dataclass
class Lists(AffinityBuilder):
    name = "lists"
    sizes: list[int] = field(default_factory=lambda: [1])
    pair: tuple[float, float] = (0.0, 1.0)
    words: Sequence[str] | None = None
    shares: Annotated[tuple[float, ...], Range(at_most=1)] = (1.0,)
    either: int | list[int] = 0

    def build(self, X, context):
        return Affinity(abs(X @ X.T), info={"got": repr(self.sizes)})

class Bare(AffinityBuilder):
    name: str = "bare"
    deterministic: bool = True
    table: ClassVar[dict] = {}
    power: float = 2

    def build(self, X, context):
        return Affinity(abs(X @ X.T) ** self.power)

@hookimpl
def sscbench_affinity_builders():
    return [Lists, Bare]
"""


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    return tmp_path / "mine.py"


def plan(method, plugin, **more):
    return make_plan(Suite(methods=[method], datasets=["digits"], plugins=[plugin], **more))


@pytest.mark.parametrize(
    ("name", "typed", "settings"),
    [
        ("sizes", "[1,2.0]", [[1, 2]]),
        ("sizes", "[3]", [[3]]),
        ("sizes", "[[1, 2], [3]]", [[1, 2], [3]]),
        ("pair", "[1,2]", [(1.0, 2.0)]),
        ("words", "[a,'b,[c]']", [("a", "b,[c]")]),
        ("words", "[none,[a,b]]", [None, ("a", "b")]),
        ("either", "[1,2]", [1, 2]),
        ("either", "[[1,2]]", [[1, 2]]),
    ],
)
def test_a_list_is_one_value_where_the_type_says_so(name, typed, settings, plugin):
    cells = plan(f"lists[{name}={typed}]", plugin).cells
    assert [cell.method.params[name] for cell in cells] == settings
    again = [resolve_method(parse_spec(cell.label), Registry([plugin])) for cell in cells]
    assert [method.params[name] for method in again] == settings


def test_a_suite_can_give_lists(plugin):
    cells = plan("lists", plugin, params={"digits": {"lists": {"sizes": [4, 5]}}}).cells
    assert [cell.method.params["sizes"] for cell in cells] == [[4, 5]]


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        ("sizes=[1,x]", "a list, each a whole number"),
        ("pair=[1,2,3]", "a list of 2"),
        ("shares=[0.5,2]", "at most 1"),
    ],
)
def test_a_lists_items_are_checked(typed, complaint, plugin):
    with pytest.raises(InputError, match=complaint):
        plan(f"lists[{typed}]", plugin)


def test_a_grid_is_refused_where_one_setting_is_needed():
    with pytest.raises(InputError, match="not a grid"):
        resolve_method(parse_spec("tsc[n_neighbors=[3,4]]"), Registry())


def test_a_list_and_a_default_list_reach_the_method(plugin, tmp_path):
    arguments = ["--plugin", plugin, "-mlists[sizes=[4,8]]", "-mlists", "-d", SMALL]
    rows = run_rows(*arguments, cwd=tmp_path)
    assert [(row["params"]["sizes"], row["info"]["got"]) for row in rows] == [
        ([4, 8], "[4, 8]"),
        ([1], "[1]"),
    ]


def test_typed_fields_without_a_dataclass_get_a_hint(plugin):
    hint = "Bare has typed fields that are not parameters: power. To make them parameters, put @da"
    with pytest.raises(InputError, match=hint):
        plan("bare[power=3]", plugin)
    assert [warning[: len(hint)] for warning in plan("bare", plugin).warnings] == [hint]
    assert any(hint in result.message for result in run_checks("bare", Registry([plugin])))
    assert [e.name for e in Registry([plugin]).entries("method") if e.hint] == ["bare"]
