"""`cluster`, `predict` and `imported` give every label to the right sample."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.io import savemat
from sklearn.metrics import adjusted_rand_score as ari

from judging import invoke, remedies
from sscbench import InputError
from support import run_rows, subspaces

X, Y = subspaces(ambient=12)
IDS = [f"cell{number}" for number in range(len(X))]
FRAME = pd.DataFrame(X, pd.Index(IDS, name="id")).add_prefix("f")
WORDS = np.array(["oak", "elm", "ash"])[Y]
LSR = ["-k3", "-mlsr"]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def clusters(printed):
    return pd.read_csv(io.StringIO(printed))["cluster"].to_numpy()


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"label": WORDS}, "(3 classes): accuracy 100.0%"),
        ({"label": np.where(np.arange(90) % 3, "", WORDS)}, "on the 30 samples that have one"),
        ({"label": np.where(np.arange(90) % 3, np.nan, Y)}, "60 samples without a label"),
        ({"label": np.arange(90) % 3}, "accuracy 33.3%"),
        ({"label": Y, "class": Y}, "labels=label or labels=class"),
        ({"tree": WORDS, "site": WORDS[::-1]}, "labels=tree or labels=site"),
        ({"label": np.nan}, "no labels"),
    ],
)
def test_cluster_needs_no_labels_and_compares_with_those_it_finds(columns, said):
    FRAME.assign(**columns).to_csv("t.csv")
    printed, told = invoke("cluster", "t.csv", *LSR)
    assert ari(Y, clusters(printed)) == 1
    assert "90 samples × 12 features" in told
    assert said in told


@pytest.mark.parametrize("named", [{"u": Y, "v": Y}, {"y": Y[:50]}, {"y": Y.astype(object)}])
def test_cluster_passes_over_arrays_that_will_not_do_as_labels(named):
    np.savez("t.npz", X=X, **named)
    assert ari(Y, clusters(invoke("cluster", "t.npz", *LSR)[0])) == 1


def test_cluster_takes_a_real_file_with_many_annotations(real_data):
    path = real_data("pbmc700/10x_pbmc68k_reduced.h5ad")
    printed, told = invoke("cluster", path, "-k10", "-mkmeans", "--id", "auto")
    assert len(printed.splitlines()) == 701
    assert all(
        invoke("cluster", f"{path}[labels={r['labels']}]", "-k2", "-mkmeans")
        for r in remedies(told)
    )


def test_an_id_that_is_refused_as_a_feature_can_be_left_out_as_the_error_says():
    FRAME.assign(label=Y).to_csv("t.csv", index=False)
    fitted = invoke("cluster", "t.csv", *LSR, "--save", "m.h5")[0]
    np.savetxt("new.csv", np.c_[1001:1091, X], "%.17g", ",")
    with pytest.raises(InputError, match="ignore=1"):
        invoke("predict", "m.h5", "new.csv")
    assert invoke("predict", "m.h5", "new.csv[ignore=1]")[0] == fitted


def test_a_saved_model_knows_its_features_by_name():
    names = FRAME.columns.to_numpy(str)
    np.savez("t.npz", X=X, genes=names)
    fitted = invoke("cluster", "t.npz", *LSR, "--save", "m.h5")[0]
    np.savez("new.npz", X=X[:, ::-1], genes=names[::-1])
    assert invoke("predict", "m.h5", "new.npz")[0] == fitted
    np.savez("new.npz", X=X, genes=names + "x")
    with pytest.raises(InputError, match="header=false"):
        invoke("predict", "m.h5", "new.npz")
    assert invoke("predict", "m.h5", "new.npz[header=false]")[0] == fitted


@pytest.mark.parametrize(
    ("options", "new", "warning"),
    [
        ("[center=true]", X[1::2] + 500, ""),
        ("[center=true]", X[1:30:2] + 500, ""),
        ("[center=true]", 2 * (X + 500), "units"),
        ("[center=true]", (X + 500) / 255, "units"),
        ("[center=true]", 255 * (X + 500), "255 times as long"),
        ("[pca=11]", 255 * (X[1::2] + 500), ""),
        ("", 1000 * X[1::2], ""),
        ("", X[:, ::-1], "far from every cluster"),
        ("", X * (Y > 0)[:, None], "30 of the 90 samples are all zero"),
    ],
)
def test_predict_warns_of_samples_that_are_unlike_the_models(options, new, warning):
    np.save("t.npy", X[::2] + (500 if options else 0))
    np.save("new.npy", new)
    invoke("cluster", f"t.npy{options}", *LSR, "--save", "m.h5")
    warned = invoke("predict", "m.h5", "new.npy")[1].partition("\n")[2].strip()
    assert warning in warned
    assert bool(warning) == bool(warned)


@pytest.mark.parametrize("form", ["mat", "npy"])
def test_bands_by_pixels_give_a_map_of_the_shape_that_is_named(form):
    scene = np.random.default_rng(0).permutation(90).reshape(9, 10)
    pixels = X[scene.ravel(order="F" if form == "mat" else "C")].T
    savemat("t.mat", {"Y": pixels}) if form == "mat" else np.save("t.npy", pixels)
    np.save("gt.npy", Y[scene])
    for options, shown in [("", scene >= 0), (",labels=gt.npy", Y[scene] > 0)]:
        invoke(
            "cluster",
            f"t.{form}[shape=9x10{options}]",
            "-k",
            3 - bool(options),
            "-mlsr",
            "--output",
            "m.png",
        )
        picture = np.asarray(Image.open("m.png"))
        assert np.array_equal(picture > 0, shown)
        assert ari(Y[scene][shown], picture[shown]) == 1


def test_an_index_in_the_billions_is_refused_at_once(tmp_path):
    (tmp_path / "t.svm").write_text("1 1:2 2000000000:1\n" * 5)
    with pytest.raises(InputError, match="2,000,000,000 features, of which 2 are in use"):
        invoke("cluster", "t.svm", "-k2", "--memory-limit", "7GB")


def test_imported_clusters_are_joined_by_id_and_noise_counts_as_wrong(tmp_path):
    FRAME.rename(index={"cell0": "=1+1", "cell1": "-7"}).assign(label=Y).to_csv("t.csv")
    printed, told = invoke("cluster", "t.csv", *LSR, "--id", "id", "--scores")
    found = pd.read_csv(io.StringIO(printed))
    assert found["id"][:2].tolist() == ["'=1+1", "-7"]
    assert "formula" in told
    found = found.sample(frac=1, random_state=0)
    found.to_csv("shuffled.csv", index=False)
    found.assign(cluster=found["cluster"] - 1).to_csv("noise.csv", index=False)
    found.assign(id=found["id"] + "x").to_csv("others.csv", index=False)
    method = "imported[file=[shuffled.csv,noise.csv,others.csv]]"
    rows = run_rows("-m", method, "-d", "t.csv[per_class=20]", cwd=tmp_path, status=1)
    assert [row["accuracy"] for row in rows] == [1, pytest.approx(2 / 3), None]
    assert "ids do not match" in rows[2]["message"]


def test_imported_clusters_are_scored_again_when_only_the_ids_change(tmp_path):
    FRAME.assign(cluster=Y)[["cluster"]].to_csv("theirs.csv")
    scores = []
    for ids in (FRAME.index, np.random.default_rng(0).permutation(FRAME.index)):
        FRAME.set_axis(pd.Index(ids, name=FRAME.index.name)).assign(label=Y).to_csv("t.csv")
        scores += run_rows("-mimported[file=theirs.csv]", "-dt.csv", cwd=tmp_path)
    assert scores[0]["accuracy"] == 1
    assert scores[1]["accuracy"] < 0.7
