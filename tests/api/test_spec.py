import pytest

from sscbench import InputError
from sscbench.api.spec import Spec, parse_grid, parse_spec
from sscbench.host.units import (
    format_amount,
    format_duration,
    format_size,
    parse_duration,
    parse_size,
)
from sscbench.registry import default_registry
from sscbench.registry.methods import resolve_method


def resolve(text, dataset=None):
    return resolve_method(parse_spec(text), default_registry(), dataset)


def test_values_are_typed_and_survive_a_round_trip():
    spec = parse_spec(" m[ b=1e-3, a=-2,c=true,d=none,e=word,f='x,[y]',g=\"7\" ] ")
    values = {"a": -2, "b": 0.001, "c": True, "d": None, "e": "word", "f": "x,[y]", "g": "7"}
    assert spec == Spec("m", values) == parse_spec(str(spec))


def test_lists_make_a_grid():
    specs = parse_grid("m[a=[1,2],b=[x, none],c=3]").specs()
    assert [tuple(spec.params.values()) for spec in specs] == [
        (1, "x", 3),
        (1, None, 3),
        (2, "x", 3),
        (2, None, 3),
    ]


@pytest.mark.parametrize("text", ["", "m[", "m[a]", "m[a=]", "m[a=[]]", "m[a=1,a=2]", "m[a=1]x"])
def test_malformed_specs_are_refused(text):
    with pytest.raises(InputError):
        parse_grid(text)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("ensc-orgn", "Did you mean 'ensc-orgen'"),
        ("tsc[n_neighbours=4]", "Did you mean 'n_neighbors'"),
        ("tsc[n_neighbors=2.5]", "whole number"),
        ("tsc[n_neighbors=true]", "whole number"),
        ("tsc[scaling=l3]", "one of plain, max, l2"),
        ("ensc-orgen[alpha=1]", "above 1"),
        ("ensc-orgen[alpha=1e999]", "above 1"),
        ("ensc-orgen[l1_ratio=0]", "lsr"),
        ("ensc-orgen[solver=gspr]", "Did you mean 'gpsr'"),
        ("ensc-orgen[solver='gpsr[tool=1]']", "Did you mean 'tol'"),
        ("kmeans[weight_power=2]", "Unknown kmeans parameter"),
    ],
)
def test_bad_parameters_name_cause_and_remedy(text, complaint):
    with pytest.raises(InputError, match=complaint):
        resolve(text)


def test_the_user_overrides_the_preset_which_overrides_the_default():
    assert resolve("ensc-orgen").params["max_iter"] is None
    params = resolve("ensc-orgen[alpha=7]", "coil100").params
    assert (params["alpha"], params["l1_ratio"], params["max_iter"]) == (7, 0.95, 2)


def test_every_preset_is_valid():
    presets = [(e.name, d) for e in default_registry().entries("method") for d in e.cls.presets]
    assert len(presets) > 30
    for method, dataset in presets:
        default_registry().entry("dataset", dataset)
        resolve(method, dataset)


def test_limits_take_units():
    assert [parse_duration(t) for t in ("10m", "1.5h", "90", "7 d")] == [600, 5400, 90, 604800]
    assert [parse_size(text) for text in ("16GB", "400mb", "1.5GiB")] == [
        2**34,
        400 * 2**20,
        3 * 2**29,
    ]
    assert (format_duration(5400), format_size(2**34)) == ("90 min", "16 GB")
    assert [format_amount(t, "s") for t in (0.1274, 1134.2)] == ["0.127 s", "1,134 s"]


@pytest.mark.parametrize("text", ["0", "abc", "-5", "10x", "", "1e999"])
@pytest.mark.parametrize("parse", [parse_duration, parse_size])
def test_nonsense_limits_are_refused(parse, text):
    with pytest.raises(InputError, match="such as"):
        parse(text)
