"""Labels and features are joined by name wherever both sides have names."""

from contextlib import ExitStack

import h5py
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse
from scipy.io import savemat

from judging import drawn, refusal, texts
from sscbench import Context, InputError
from sscbench.data import read_clusters, read_file
from sscbench.data.choice import one_dataset, resolve_dataset
from sscbench.data.source import open_source
from sscbench.registry import default_registry
from support import dense

pytestmark = pytest.mark.filterwarnings("ignore::sscbench.SscbenchWarning")
TRUTH = drawn(0)
X, Y, IDS, NAMES = TRUTH.X, TRUTH.y, np.array(TRUTH.ids), np.array(TRUTH.names)
N = len(X)
ORDER = np.random.default_rng(0).permutation(N)
LABELS = pd.DataFrame({"id": IDS, "label": Y}).iloc[ORDER]


def write_cells(path, X, genes, form=np.asarray):
    with h5py.File(path, "w") as file:
        file["obs/_index"], file["var/_index"] = np.char.encode(IDS), np.char.encode(genes)
        if sparse.issparse(X := form(X)):
            file.create_group("X").attrs.update({"encoding-type": "csr_matrix", "shape": X.shape})
            file["X"].update(data=X.data, indices=X.indices, indptr=X.indptr)
        else:
            file["X"] = X


SAMPLE_WRITERS = {
    "t.csv": lambda path, X, names: pd.DataFrame(X, IDS, names).to_csv(path),
    "t.npz": lambda path, X, names: np.savez(path, X=X, ids=IDS, feature_names=names),
    "t.mat": lambda path, X, names: savemat(path, {"X": X, "ids": IDS, "genes": names.copy()}),
    "t.h5ad": write_cells,
    "thin.h5ad": lambda path, X, names: write_cells(path, X, names, sparse.csr_array),
}
LABEL_WRITERS = {
    "named.csv": lambda path: LABELS.to_csv(path, index=False),
    "indexed.csv": lambda path: LABELS.to_csv(path),
    "bare.csv": lambda path: LABELS.to_csv(path, index=False, header=False),
    "unusual.tsv": lambda path: LABELS.to_csv(path, sep="\t", index=False, header=["bc", "tissue"]),
    "series.csv": lambda path: pd.Series(Y, IDS).iloc[ORDER].to_csv(path),
    "last.csv": lambda path: LABELS[["label", "id"]].to_csv(path, sep=";", index=False),
    "scored.csv": lambda path: LABELS.assign(p=X[:, 0], n=ORDER).to_csv(path, index=False),
    "titled.csv": lambda path: path.write_text("Labels\n\n" + LABELS.to_csv(index=False), "utf-8"),
    "r.txt": lambda path: LABELS.set_index("id").to_csv(path, sep=" ", index_label=False),
    "more.csv": lambda path: pd.concat([LABELS, LABELS + "x"]).to_csv(path, index=False),
    "arrays.npz": lambda path: np.savez(path, ids=IDS[ORDER], y=Y[ORDER]),
}


def opened(spec, like=None, **keywords):
    choice = resolve_dataset(one_dataset(str(spec)), default_registry())
    keywords = {"ids": None, "kept_open": None} | keywords
    return open_source(choice, Context(on_notice=len), like=like, missing_advice=None, **keywords)


@pytest.mark.parametrize("labels", LABEL_WRITERS)
def test_labels_in_another_order_are_joined_by_id(labels, tmp_path):
    LABEL_WRITERS[labels](tmp_path / labels)
    for name, write in SAMPLE_WRITERS.items():
        write(tmp_path / name, X, NAMES)
        assert read_file(tmp_path / name, labels=labels).y.tolist() == Y.tolist(), name


def test_labels_find_samples_in_columns_and_pictures_by_their_ids(tmp_path):
    LABELS.to_csv(tmp_path / "y.csv", index=False)
    pd.DataFrame(X.T, NAMES, IDS).to_csv(tmp_path / "t.csv")
    np.savez(tmp_path / "t.npz", X=X.T, ids=IDS)
    for name in ("t.csv", "t.npz"):
        data = read_file(tmp_path / name, labels="y.csv")
        assert (data.y.tolist(), list(data.ids)) == (Y.tolist(), IDS.tolist())
    (tmp_path / "set").mkdir()
    for name in IDS:
        Image.new("L", (2, 2)).save(tmp_path / f"set/{name}.png")
    data = read_file(tmp_path / "set", labels="y.csv")
    assert dict(zip(data.ids, data.y, strict=True)) == dict(zip(IDS + ".png", Y, strict=True))


@pytest.mark.parametrize(
    ("labels", "complaint"),
    [
        (LABELS.replace(IDS[3], "other"), f"1 of {N} samples have no label ({str(IDS[3])!r})"),
        (LABELS.assign(id="x" + LABELS["id"]), "name no sample"),
        (LABELS.assign(id=range(1, N + 1)), "do not match"),
        (LABELS[1:], "have no label"),
        (pd.concat([LABELS, LABELS[:1].assign(label="new")]), "several labels"),
    ],
)
def test_ids_that_do_not_match_are_refused(labels, complaint, tmp_path):
    labels.to_csv(tmp_path / "y.csv", index=False)
    for name in ("t.csv", "t.h5ad"):
        SAMPLE_WRITERS[name](tmp_path / name, X, NAMES)
        assert complaint in refusal(tmp_path / name, labels="y.csv")


def test_row_numbers_join_by_place_unless_they_are_shuffled(tmp_path):
    pd.DataFrame(X, columns=NAMES).to_csv(path := tmp_path / "t.csv")
    from_one, shuffled = pd.Series(Y, range(1, N + 1)), pd.Series(Y).iloc[ORDER]
    for labels in (from_one, shuffled, pd.Series(Y, IDS)):
        labels.rename("label").to_csv(tmp_path / "y.csv")
        assert read_file(path, labels="y.csv").y.tolist() == Y.tolist()


@pytest.mark.parametrize(
    "classes", [["T cell", "B cell"], ["T cell", "NK"], ["lung, left", "lung, right"], ["a", "b"]]
)
@pytest.mark.parametrize("heading", ["", "label\n", "tissue\n"])
def test_a_label_per_line_stays_whole(classes, heading, tmp_path):
    y = [classes[number % 2] for number in ORDER]
    np.save(tmp_path / "t.npy", X)
    (tmp_path / "y.txt").write_text(heading + "\n".join(y))
    assert read_file(tmp_path / "t.npy", labels="y.txt").y.tolist() == y


def test_a_column_of_labels_that_is_named_shows_the_header(tmp_path):
    np.save(tmp_path / "t.npy", X)
    pd.DataFrame({"tissue": Y, "site": Y[::-1]}).to_csv(tmp_path / "y.csv", index=False)
    assert read_file(tmp_path / "t.npy", labels="y.csv", column="tissue").y.tolist() == Y.tolist()


def test_a_tables_own_labels_never_become_a_feature(tmp_path):
    pd.DataFrame(X, IDS, NAMES).assign(label=ORDER % 2, kind=Y).to_csv(path := tmp_path / "t.csv")
    LABELS.to_csv(tmp_path / "y.csv", index=False)
    for labels in ("y.csv", "kind", False):
        assert np.array_equal(read_file(path, labels=labels).X, X)


@pytest.mark.parametrize("form", ["csv", "npz"])
def test_imported_clusters_are_never_the_truth_beside_them(form, tmp_path):
    def written(**columns):
        if form == "csv":
            pd.DataFrame(columns).to_csv(tmp_path / "c.csv", index=False)
        else:
            np.savez(tmp_path / "c.npz", **columns)
        return tmp_path / f"c.{form}"

    truth, found = np.arange(N) % 3, ORDER % 3
    assert np.array_equal(read_clusters(written(label=truth, cluster=found), N), found)
    with pytest.raises(InputError, match="column=label or column=mine"):
        read_clusters(path := written(label=truth, mine=found), N)
    assert np.array_equal(read_clusters(path, N, column="mine"), found)
    for others in ({"mine": 0 * found}, {"ids": found}):
        with pytest.raises(InputError, match="column="):
            read_clusters(written(label=truth, **others), N)


@pytest.mark.parametrize("new", SAMPLE_WRITERS)
def test_features_are_matched_by_name_across_formats(new, tmp_path):
    more, names = np.c_[X, X[:, 0] + 1][:, ::-1], np.append(NAMES, "extra")[::-1]
    for fitted, write in SAMPLE_WRITERS.items():
        write(tmp_path / fitted, X, NAMES)
        like = opened(tmp_path / fitted).notes.origin
        SAMPLE_WRITERS[new](tmp_path / new, more, names)
        with ExitStack() as files:
            assert np.array_equal(dense(opened(tmp_path / new, like, kept_open=files).X[0:N]), X)
        assert np.array_equal(dense(opened(tmp_path / new, like).X), X)
    SAMPLE_WRITERS[new](tmp_path / new, X, np.append(NAMES[:-1], "other"))
    with pytest.raises(InputError, match=f"lacks the .* '{NAMES[-1]}'.* has 'other'"):
        opened(tmp_path / new, like)


def test_stacked_parts_are_aligned_by_their_features_names(tmp_path):
    with h5py.File(tmp_path / "t.h5", "w") as file:
        for part, rows, step in [("train", slice(9), 1), ("test", slice(9, N), -1)]:
            file[f"{part}/X"], file[f"{part}/ids"] = X[rows, ::step], np.char.encode(IDS[rows])
            file[f"{part}/genes"] = np.char.encode(NAMES[::step])
    data = read_file(tmp_path / "t.h5")
    assert (data.X.tolist(), texts(data.ids)) == (X.tolist(), IDS.tolist())


COUNTER, SERIALS, CLASSES = np.arange(1001, 1001 + N), 7 * ORDER + 100, np.arange(N) % 3


@pytest.mark.parametrize(
    ("fitted", "new"),
    [
        ((X, CLASSES), (COUNTER, X)),
        ((X, CLASSES), (SERIALS, X)),
        ((X, CLASSES), (CLASSES, X)),
        ((COUNTER, X), (X, CLASSES)),
        ((X.round(), CLASSES), (COUNTER, X.round())),
        ((X,), (COUNTER, X[:, 1:])),
        ((X, CLASSES), ([7], X[:1])),
    ],
)
def test_columns_without_names_must_play_the_models_roles(fitted, new, tmp_path):
    def names(part):
        return {id(CLASSES): ["label"], id(COUNTER): ["id"]}.get(id(part), NAMES)

    header = ",".join(name for part in fitted for name in names(part))
    np.savetxt(path := tmp_path / "t.csv", np.column_stack(fitted), "%.17g", ",", header=header)
    like = opened(path).notes.origin
    np.savetxt(path, np.column_stack(fitted), "%.17g", ",")
    assert np.array_equal(opened(path, like).X, next(part for part in fitted if part.ndim == 2))
    np.savetxt(path, np.column_stack(new), "%.17g", ",")
    with pytest.raises(InputError, match="in that place"):
        opened(path, like)


def test_a_column_that_both_files_have_is_their_key(tmp_path):
    counts = pd.DataFrame(X.round(), columns=NAMES).assign(accession=SERIALS)
    counts.to_csv(tmp_path / "t.csv", index=False)
    labels = pd.DataFrame({"label": Y, "accession": SERIALS}).iloc[ORDER]
    labels.to_csv(tmp_path / "y.csv", index=False)
    data = read_file(tmp_path / "t.csv", labels="y.csv")
    assert (data.X.tolist(), data.y.tolist()) == (X.round().tolist(), Y.tolist())


def test_pictures_must_have_the_models_shape(tmp_path):
    Image.new("L", (2, 3)).save(tmp_path / "a.png")
    like = opened(tmp_path).notes.origin
    Image.new("L", (3, 2)).save(tmp_path / "a.png")
    with pytest.raises(InputError, match=r"\(2, 3\), but the model's had \(3, 2\)"):
        opened(tmp_path, like)


@pytest.mark.parametrize(
    ("heading", "own", "theirs"),
    [
        ("date", pd.date_range("2024", periods=N), pd.date_range("2024", periods=N)),
        ("subject", SERIALS, SERIALS),
        ("id", SERIALS, [f"{number:.18e}" for number in SERIALS]),
    ],
)
def test_dates_subjects_and_respelt_numbers_serve_as_ids(heading, own, theirs, tmp_path):
    pd.DataFrame(X, columns=NAMES).assign(**{heading: own}).to_csv(tmp_path / "t.csv", index=False)
    pd.Series(Y, theirs).iloc[ORDER].to_csv(tmp_path / "y.csv", header=False)
    assert read_file(tmp_path / "t.csv", labels="y.csv").y.tolist() == Y.tolist()


def test_a_feature_that_is_there_twice_is_refused(tmp_path):
    (frame := pd.DataFrame(X, columns=NAMES)).to_csv(path := tmp_path / "t.csv")
    like = opened(path).notes.origin
    pd.concat([frame[["NO"]] + 1, frame], axis=1).to_csv(path)
    with pytest.raises(InputError, match="more than one column called 'NO'"):
        opened(path, like)
