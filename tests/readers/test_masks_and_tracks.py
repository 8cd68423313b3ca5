"""Masks beside an array, and trajectories as motion datasets store them."""

import numpy as np
import pytest
from scipy.io import savemat

from sscbench import InputError
from support import read_noting, sscbench

RNG = np.random.default_rng(0)
X, SEEN = RNG.normal(size=(12, 5)), RNG.random((12, 5)) < 0.7
POINTS, Y = RNG.uniform(5, 300, size=(2, 12, 5)), np.arange(12) % 3 + 1
# Each point's x and y in the first frame, then in the second, and so on.
TRACKS = np.array([[POINTS[c, p, f] for f in range(5) for c in (0, 1)] for p in range(12)])


def read(tmp_path, variables, **options):
    savemat(tmp_path / "f.mat", variables)
    return read_noting(tmp_path / "f.mat", keep_missing=True, **options)


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"A": X, "observed": SEEN}, {}),
        ({"A": X, "is_missing": ~SEEN}, {}),
        ({"A": X * SEEN, "mask": SEEN}, {}),
        ({"A": np.where(SEEN, X, -9), "mask": ~SEEN}, {}),
        ({"X": X, "W": SEEN}, {"observed": "W"}),
        ({"A": X.T, "mask": ~SEEN.T}, {"missing": "mask"}),
    ],
)
def test_a_mask_is_applied_whichever_value_means_missing(variables, options, tmp_path):
    data, warned = read(tmp_path, variables | {"gnd": Y}, **options)
    assert np.array_equal(data.X, np.where(SEEN, X, np.nan), equal_nan=True)
    assert not warned


def test_a_mask_that_could_mean_either_is_refused(tmp_path):
    with pytest.raises(InputError, match="observed=mask or missing=mask"):
        read(tmp_path, {"X": X, "mask": SEEN, "gnd": Y})
    assert not read(tmp_path, {"X": X, "mask": SEEN, "gnd": Y}, missing=False)[1]


@pytest.mark.parametrize(("mask", "cause"), [(SEEN[1:], "shaped like"), (X, "other values")])
def test_a_named_mask_must_be_one(mask, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, {"fea": X, "W": mask}, observed="W")


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"x": np.r_[POINTS, np.ones((1, 12, 5))], "s": Y}, {}),
        ({"x": np.r_[POINTS, np.ones((1, 12, 5))]}, {}),
        ({"x": POINTS, "s": Y}, {}),
        ({"x": POINTS}, {"layout": "tracks"}),
    ],
)
def test_a_track_is_a_points_coordinates_frame_by_frame(variables, options, tmp_path):
    data, _ = read(tmp_path, variables, **options)
    assert np.array_equal(data.X, TRACKS)
    assert np.array_equal(data.y, Y if "s" in variables else None)


@pytest.mark.parametrize("has_mask", [False, True])
def test_the_labelled_tracks_are_taken_with_their_gaps(has_mask, tmp_path):
    points = np.r_[POINTS, np.ones((1, 12, 5))] * (1 if has_mask else SEEN)
    struct = {"all": np.tile(points, (1, 2, 1)), "some": points, "GtLabel": Y}
    data, warned = read(tmp_path, {"Data": struct | ({"visibleSome": SEEN} if has_mask else {})})
    assert np.array_equal(data.X, np.where(SEEN.repeat(2, 1), TRACKS, np.nan), equal_nan=True)
    assert np.array_equal(data.y, Y)
    assert not warned


@pytest.mark.parametrize(
    ("file", "k", "line"),
    [
        ("kt3dmoseg/Seq005_Clip01_Tracks.mat", 3, "646 samples × 40 features, 3 classes"),
        ("mice-protein/Data_Cortex_Nuclear.csv", 8, "1,396 entries missing, in 528 samples"),
    ],
)
def test_real_files_with_gaps_are_clustered_as_they_are(file, k, line, real_data, tmp_path):
    done = sscbench("cluster", real_data(file), "-k", k, "-m", "pzf-ensc", cwd=tmp_path)
    assert line in done.stderr
    assert len(set(done.stdout.split()[1:])) == k
