"""`embed` against transformers' own output. `tox -e pretrained` runs what needs the model."""

import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from PIL import Image
from sklearn.datasets import load_digits, load_sample_images

from sscbench import InputError, load_dataset
from sscbench_transforms.embed import Embed
from support import run_rows, sscbench

NAME = "facebook/dinov2-small"
needs_extra = pytest.mark.skipif(bool(Embed.unavailable()), reason="needs the embed extra")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SSCBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("SSCBENCH_OFFLINE", raising=False)


@pytest.fixture
def photos(tmp_path):
    """Crops of two colour photographs, each of another size."""
    for name, photo in zip("ab", load_sample_images().images, strict=True):
        (tmp_path / "photos" / name).mkdir(parents=True)
        for n in range(3):
            Image.fromarray(photo[20 * n :, 50 * n :]).save(tmp_path / f"photos/{name}/{n}.png")
    return sorted(tmp_path.glob("photos/*/*"))


def own_output(images, name=NAME):
    import torch
    from transformers import AutoImageProcessor, AutoModel

    inputs = AutoImageProcessor.from_pretrained(name)(images=images, return_tensors="pt")
    with torch.no_grad():
        return AutoModel.from_pretrained(name)(**inputs)


@pytest.mark.skipif(not Embed.unavailable(), reason="needs the embed extra to be absent")
@pytest.mark.parametrize("data", ["digits", "photos"])
def test_without_the_extra_it_says_what_to_install(data, photos, tmp_path):
    done = sscbench("cluster", f"{data}[transform=embed]", "-k", 2, cwd=tmp_path, status=2)
    assert "transformers" in done.stderr.partition("pip install")[2]


def test_rows_fold_into_upright_pictures(real_data):
    real_data("coil20")
    data = load_dataset("coil20[classes=2]")
    shape = data.picture_shape
    # An object on a turntable is, on average, symmetric from left to right.
    mean = data.X[data.y == 0].mean(axis=0).reshape(32, 32, order="F" if shape.by_columns else "C")
    assert (shape.height, shape.width) == (32, 32)
    assert np.abs(mean - mean[:, ::-1]).mean() < np.abs(mean - mean[::-1]).mean()


@needs_extra
def test_a_folder_in_colour_and_of_mixed_sizes(photos, tmp_path):
    due = own_output([Image.open(photo) for photo in photos]).pooler_output
    data = load_dataset(f"{tmp_path}/photos[transform=embed]")
    np.testing.assert_allclose(data.X, due, atol=1e-3)
    assert list(data.y) == [0, 0, 0, 1, 1, 1]


@needs_extra
def test_rows_of_a_dataset_and_of_a_matlab_file(tmp_path):
    pictures = (load_digits().images[:20] * 255 / 16).round().astype(np.uint8)
    due = own_output([Image.fromarray(p).convert("RGB") for p in pictures[:3]]).pooler_output
    np.save(tmp_path / "stack.npy", pictures[:3])
    np.save(tmp_path / "rows.npy", pictures[:3].transpose(0, 2, 1).reshape(3, 64) / 255)
    for spec in (
        "stack.npy[transform=embed]",
        "rows.npy[transform='embed[shape=8x8,by_columns=true]']",
    ):
        np.testing.assert_allclose(load_dataset(f"{tmp_path}/{spec}").X, due, atol=1e-3)
    small = load_dataset("digits[classes=2,per_class=2,transform='embed[size=28]']")
    assert small.X.shape == (4, 384)
    with pytest.raises(InputError, match="nothing says that these samples are any"):
        load_dataset("synthetic[transform=embed]")


@needs_extra
def test_the_commands_cache_and_keep_to_the_revision(photos, tmp_path):
    from huggingface_hub import hf_hub_download

    arguments = ["photos[transform=embed]", "-k", 2, "-m", "kmeans", "--save", "m.h5"]
    first = sscbench("cluster", *arguments, cwd=tmp_path)
    assert "accuracy 100.0%" in first.stderr
    again = sscbench("predict", "m.h5", "photos", cwd=tmp_path)
    assert again.stdout == first.stdout
    assert ("Loading" in first.stderr, "Loading" in again.stderr) == (True, False)
    (row,) = run_rows("-m", "kmeans", "-d", "photos[transform=embed]", cwd=tmp_path)
    assert f"/{row['code']['model of embed']}/" in hf_hub_download(NAME, "config.json")


@needs_extra
def test_a_folders_model_is_not_pooled_by_untrained_weights_and_must_not_change(photos, tmp_path):
    from transformers import AutoImageProcessor, ViTConfig, ViTForImageClassification

    config = ViTConfig(hidden_size=12, num_hidden_layers=1, intermediate_size=8)
    ViTForImageClassification(config).save_pretrained(folder := tmp_path / "vit")
    AutoImageProcessor.from_pretrained(NAME).save_pretrained(folder)
    spec = f"{tmp_path}/photos[transform='embed[model={folder}]']"
    due = own_output([Image.open(photo) for photo in photos], folder).last_hidden_state[:, 0]
    np.testing.assert_allclose(load_dataset(spec).X, due, atol=1e-4)
    sscbench("cluster", spec, "-k", 2, "-m", "kmeans", "--save", "m.h5", cwd=tmp_path)
    ViTForImageClassification(config).save_pretrained(folder)
    assert "has changed" in sscbench("predict", "m.h5", "photos", cwd=tmp_path, status=2).stderr


class NoSuchModel(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(404)
        self.send_header("X-Error-Code", "RepoNotFound")
        self.end_headers()


@needs_extra
@pytest.mark.parametrize(("offline", "cause"), [("1", "SSCBENCH_OFFLINE"), ("", "no such model")])
def test_a_model_that_cannot_be_had(offline, cause, tmp_path):
    with HTTPServer(("127.0.0.1", 0), NoSuchModel) as hub:
        threading.Thread(target=hub.serve_forever, daemon=True).start()
        env = {"HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}", "HF_HOME": os.fspath(tmp_path)}
        command = ["cluster", "digits[transform=embed]", "-k", 2]
        done = sscbench(*command, cwd=tmp_path, status=2, env=env | {"SSCBENCH_OFFLINE": offline})
        hub.shutdown()
    assert cause in done.stderr
