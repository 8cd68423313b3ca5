"""Pictures that tifffile and imagecodecs wrote come back with the stored values, or are refused."""

import io
import sys

import numpy as np
import pytest
import tifffile
from PIL import Image

from judging import refusal
from sscbench.data import read_file
from support import read_noting

imagecodecs = pytest.importorskip("imagecodecs", reason="needs the pictures extra")
LUMA = [0.299, 0.587, 0.114]
TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"]


def values(dtype, *shape):
    rng = np.random.default_rng(0)
    if np.dtype(dtype).kind == "f":
        return (100 * rng.normal(size=shape)).astype(dtype)
    return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("form", ["grey", "interleaved", "planar"])
def test_tiff(form, dtype, tmp_path):
    pages = values(dtype, 3, 5, 6) if form == "grey" else values(dtype, 3, 5, 6, 3)
    expected = pages.astype(float) if form == "grey" else pages.astype(float) @ LUMA
    for byteorder, compression, is_big in [("<", None, 0), (">", "lzw", 0), ("<", "zlib", 1)]:
        tifffile.imwrite(
            tmp_path / "t.tif",
            np.moveaxis(pages, 3, 1) if form == "planar" else pages,
            photometric="minisblack" if form == "grey" else "rgb",
            planarconfig="separate" if form == "planar" else None,
            byteorder=byteorder,
            compression=compression,
            bigtiff=bool(is_big),
        )
        np.testing.assert_allclose(read_file(tmp_path / "t.tif").X, expected.reshape(3, -1), 1e-6)


@pytest.mark.parametrize("dtype", ["u1", "i2"])
def test_overviews_are_no_samples(dtype, tmp_path):
    pages = values(dtype, 2, 8, 8)
    with tifffile.TiffWriter(tmp_path / "t.tif") as file:
        for page in pages:
            file.write(page)
            file.write(page[::2, ::2], subfiletype=1)
    assert np.array_equal(read_file(tmp_path / "t.tif").X, pages.reshape(2, -1))


@pytest.mark.parametrize("dtype", ["u1", "i2"])
def test_a_stack_that_is_cut_short_is_refused(dtype, tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "t.tif") as file:
        for page in values(dtype, 5, 8, 8):
            file.write(page)
    with tifffile.TiffFile(path) as file:
        fourth_page = file.pages[3].offset
    path.write_bytes(path.read_bytes()[:fourth_page])
    assert "damaged picture" in refusal(path)


def test_an_imagej_stack_that_describes_only_its_first_page(tmp_path):
    pages = values("u2", 5, 6, 7)
    tifffile.imwrite(tmp_path / "t.tif", pages, imagej=True, truncate=True)
    assert np.array_equal(read_file(tmp_path / "t.tif").X, pages.reshape(5, -1))


@pytest.mark.parametrize("n_bands", [2, 3, 4, 9])
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_a_tiff_with_bands_is_a_cube(planes, n_bands, tmp_path):
    cube = values("u1", 6, 7, n_bands).clip(1)
    cube[2, 3] = 0
    notes = '<GDALMetadata><Item name="OFFSET" sample="1" role="offset">-5</Item></GDALMetadata>'
    tifffile.imwrite(
        tmp_path / "t.tif",
        cube if planes == "contig" else np.moveaxis(cube, 2, 0),
        photometric="minisblack",
        planarconfig=planes,
        extrasamples=[0] * (n_bands - 1),
        extratags=[(42113, "s", 0, "0"), (42112, "s", 0, notes)],
    )
    data, warned = read_noting(tmp_path / "t.tif")
    assert np.array_equal(data.X, cube[cube[..., 0] > 0] - 5.0 * (np.arange(n_bands) == 1))
    assert "1 pixel missing" in warned
    assert f"has {n_bands} bands" in refusal(tmp_path)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("n_channels", [1, 2, 3, 4])
def test_png(n_channels, dtype, tmp_path):
    pictures = values(dtype, 2, 5, 6, n_channels)
    if n_channels in (2, 4):
        pictures[..., -1] = np.iinfo(dtype).max
    for number, picture in enumerate(pictures):
        (tmp_path / f"{number}.png").write_bytes(imagecodecs.png_encode(picture.squeeze()))
    expected = pictures[..., 0] if n_channels < 3 else pictures[..., :3] @ LUMA
    np.testing.assert_allclose(read_file(tmp_path).X, expected.reshape(2, -1), 1e-6)


def test_without_the_extra_deep_pictures_are_refused_and_plain_ones_read(tmp_path, monkeypatch):
    tifffile.imwrite(deep := io.BytesIO(), values("i2", 2, 5, 6), compression="lzw")
    tifffile.imwrite(tmp_path / "plain.tif", values("u2", 2, 5, 6))
    png, ppm = imagecodecs.png_encode(values("u2", 5, 6, 3)), b"P6\n1 1\n65535\n" + bytes(6)
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert read_file(tmp_path / "plain.tif").X.shape == (2, 30)
    for content, said in [
        (deep.getvalue(), "install imagecodecs"),
        (png, "install imagecodecs"),
        (ppm, "8 bits"),
    ]:
        (tmp_path / "deep").write_bytes(content)
        assert said in refusal(tmp_path / "deep")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tiff_is_turned_as_pillow_turns_a_png(orientation, tmp_path):
    grey, exif = values("u1", 4, 6), Image.Exif()
    exif[274] = orientation
    Image.fromarray(grey).save(tmp_path / "a.png", exif=exif)
    tifffile.imwrite(tmp_path / "b.tif", grey, extratags=[(274, "H", 1, orientation, True)])
    assert np.array_equal(*read_file(tmp_path).X)
