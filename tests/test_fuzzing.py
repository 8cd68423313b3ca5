"""Whatever a user's text holds, only `InputError` comes out.

SSCBENCH_FUZZ sets the number of examples, and draws new ones each time.
"""

import contextlib
import json

from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

from sscbench import InputError
from sscbench.analysis.arrange import arrange
from sscbench.analysis.query import Selection
from sscbench.api.spec import parse_grid
from sscbench.bench.plan import make_plan
from sscbench.bench.suite import read_suite
from sscbench.data.choice import parse_dataset, resolve_dataset
from sscbench.registry import default_registry
from sscbench.registry.methods import resolve_method
from sscbench.report.tables.latex import to_latex
from sscbench.report.tables.markdown import to_markdown
from sscbench.report.tables.results import blocks_table
from sscbench.report.tables.spreadsheet import csv_lines
from sscbench.report.tables.terminal import to_terminal
from sscbench.report.view import View
from sscbench.store.results import load_records
from support import ROOT, fuzzing, mutations

ROWS = json.loads((ROOT / "tests/stores/format-1.json").read_text())[:2]
ROWS[0] |= {"grid": "g", "setting": {"k": 1}, "published": {"source": "s", "accuracy": 0.5}}
ROWS[0] |= {"tuning": {"family": "g", "step": 1}, "quoted_figures": {"q": {"accuracy": 0.5}}}
ROWS[0] |= {"metric_info": {"m": {"title": "M", "percent": True, "higher_is_better": None}}}
ROWS[1] |= {"summary": {"all": {"mean": {"accuracy": 1}, "median": {}}}, "seed": 7}
SPECS = [
    "ensc-orgen[alpha=[3,2e1],solver='gpsr[tol=1e-6]',max_iter=none,merge_duplicates=true]",
    'digits[classes=1+3..5,samples=[20, 30],center=false,cut_seed="4"]',
    "~/a b/[1].csv[labels=-1]",
]
SUITE = {
    **{"methods": ["tsc", "omp[tol=[1,2]]"], "datasets": ["digits"], "seeds": [1], "plugins": []},
    **{"time_limit": "1m", "memory_limit": "1GB", "threads": 1},
    "params": {"digits": {"tsc": {"n_neighbors": [4, 9]}}},
    "published": {"source": "s", "digits": {"note": "n", "tsc": {"accuracy": 0.5}}},
}
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=5,
)


def altered(draw, value):
    """`value` with one of its parts replaced or removed."""
    if not (isinstance(value, list | dict) and value and draw(st.integers(0, 5))):
        return draw(VALUES)
    value = value.copy()
    place = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    if draw(st.integers(0, 7)):
        value[place] = altered(draw, value[place])
    else:
        del value[place]
    return value


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {as_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return "1979-05-27" if value is None else json.dumps(value)


@fuzzing
@given(st.sampled_from(SPECS).flatmap(lambda spec: mutations(spec.encode())))
def test_specs(content):
    text = content.decode(errors="surrogateescape")
    with contextlib.suppress(InputError):
        for spec in parse_grid(text).specs():
            assert resolve_method(spec, default_registry()).entry.name == spec.name
    with contextlib.suppress(InputError):
        for spec in parse_dataset(text).specs():
            assert resolve_dataset(spec, default_registry()).origin


@fuzzing
@given(data=st.data())
def test_suites(data, tmp_path):
    chosen = data.draw(st.sampled_from(list(SUITE)))
    suite = SUITE | {chosen: altered(data.draw, SUITE[chosen])}
    content = "\n".join(f"{key} = {as_toml(value)}" for key, value in suite.items()).encode()
    (tmp_path / "s.toml").write_bytes(data.draw(st.just(content) | mutations(content)))
    with contextlib.suppress(InputError):
        assert make_plan(read_suite(tmp_path / "s.toml")).cells


@fuzzing
@given(data=st.data())
def test_rows(data, tmp_path):
    content = json.dumps(altered(data.draw, altered(data.draw, ROWS))).encode()
    (tmp_path / "rows.json").write_bytes(data.draw(st.just(content) | mutations(content)))
    with contextlib.suppress(InputError):
        rows = load_records(tmp_path / "rows.json")
        choices = [{}, {"best": True}, *({"select": each} for each in Selection)]
        view = View(metric=["all"], **data.draw(st.sampled_from(choices)))
        table = blocks_table(shown := arrange(rows, view, view.select), view)
        texts = [to_terminal(table, view, Console()), *csv_lines(shown, shown.metrics()).values()]
        assert "".join([*texts, to_latex(table, view), to_markdown(table)]).encode()
