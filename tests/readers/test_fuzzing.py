"""Whatever a file holds, only `InputError` comes out. SSCBENCH_FUZZ sets the number of examples."""

import contextlib
import io
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import sparse
from scipy.io import savemat

from sscbench import InputError
from sscbench.data import read_clusters, read_file
from support import fuzzing, mutations

pytestmark = pytest.mark.filterwarnings("ignore")
CASES = Path(__file__).parent / "cases"
TEXTS = {
    "tables": [path.read_bytes()[:600] for path in sorted(CASES.glob("*.csv"))],
    "octave": [(CASES / "octave.mat").read_bytes()],
    "libsvm": [b"1 1:0.5 3:2\n-1 qid:1 2:1e3 # note\n2 1:1\n"],
    "arff": [
        b"@relation r\n@attribute a real\n@attribute 'b c' string\n@attribute c {x,'y z'}\n@data\n"
        b"1.5,'p, q',x\n{0 2, 1 r, 2 'y z'}\n3,s,x % note\n"
    ],
    "labels": [b"Title\nid,label,cluster\n1,a,0\n2,b,1\n3,a,-1\n", b'a b\nc\n""\n', b"1 0\n0 1\n"],
    "matrix market": [
        b"%%MatrixMarket matrix coordinate real general\n%a\n3 4 2\n1 1 2.5\n3 4 1\n"
    ],
}
NAMES = [
    "X",
    "fea",
    "y",
    "gt",
    "x_train",
    "x_test",
    "y_train",
    "data",
    "shape",
    "indices",
    "indptr",
]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "labels": st.sampled_from([False, True, 1, -1, "y", "X+y", "file"]),
        "features": st.sampled_from(["all", "X", "X+fea"]),
        "layout": st.sampled_from(["rows", "columns", "cube", "bands-first"]),
        "header": st.booleans(),
        "shape": st.sampled_from(["2x3", "1x3"]),
        "encoding": st.sampled_from(["cp1251", "utf-16", "hex"]),
        "decimal": st.sampled_from(["point", "comma"]),
    },
)


@st.composite
def arrays(draw):
    shape = draw(st.lists(st.sampled_from([0, 1, 2, 2, 3, 3, 6]), max_size=4))
    values = np.arange(int(np.prod(shape))).reshape(shape) % draw(st.sampled_from([2, 3, 99]))
    return values.astype(draw(st.sampled_from(["f8", "f8", "u1", "?", "c16", "S3"])))


def assert_read_or_refused(path, options):
    if options.get("labels") == "file":
        options["labels"] = path
    with contextlib.suppress(InputError):
        assert len(read_clusters(path, 3, ids=["3", "1", "2"], memory_limit=2**26)) == 3
    with contextlib.suppress(InputError):
        data = read_file(path, memory_limit=2**26, **options)
        assert data.X.ndim == 2
        assert data.y is None or data.y.shape == data.X.shape[:1]


@pytest.mark.parametrize("kind", TEXTS)
@fuzzing
@given(data=st.data())
def test_text(kind, data, tmp_path):
    (tmp_path / "f.txt").write_bytes(data.draw(st.sampled_from(TEXTS[kind]).flatmap(mutations)))
    assert_read_or_refused(tmp_path / "f.txt", data.draw(st.just({}) | OPTIONS))


@pytest.mark.parametrize("kind", ["npz", "mat", "h5"])
@fuzzing
@given(data=st.data())
def test_any_set_of_arrays(kind, data, tmp_path):
    named = data.draw(st.dictionaries(st.sampled_from(NAMES), arrays(), max_size=4))
    path, group = tmp_path / f"f.{kind}", data.draw(st.sampled_from(["", "obs/"]))
    if kind == "npz":
        np.savez(path, **named)
    elif kind == "mat":
        thin = {n: sparse.csc_array(a) for n, a in named.items() if a.ndim == 2 and a.dtype == "f8"}
        cell = np.fromiter(named.values(), object)
        savemat(path, {"s": named, "c": cell} if group else named | thin)
    else:
        with h5py.File(path, "w") as file:
            file.update({group + name: array for name, array in named.items()})
    assert_read_or_refused(path, data.draw(st.just({}) | OPTIONS))


@fuzzing
@given(data=st.data())
def test_damaged_archives_and_pictures(data, tmp_path):
    pages, parts = io.BytesIO(), io.BytesIO()
    Image.new("LA", (3, 2)).save(
        pages, "TIFF", save_all=True, append_images=[Image.new("L", (3, 2))]
    )
    sparse.save_npz(parts, sparse.eye_array(3), compressed=False)
    whole = data.draw(st.sampled_from([pages.getvalue(), parts.getvalue()]))
    (tmp_path / "f.bin").write_bytes(data.draw(mutations(whole)))
    assert_read_or_refused(tmp_path / "f.bin", {})
