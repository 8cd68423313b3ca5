"""Nothing is overwritten, ignored or attempted in silence."""

import json

import numpy as np
import pytest
from PIL import Image
from scipy import sparse

from sscbench import SscbenchWarning, SubspaceClustering
from support import FAULTY, SMALL, sscbench, subspaces

pytestmark = pytest.mark.slow
X, Y = subspaces()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    np.savetxt(folder / "f.csv", X, delimiter=",")
    np.savetxt(folder / "y.txt", Y)
    (folder / "soft.csv").symlink_to("f.csv")
    (folder / "hard.csv").hardlink_to(folder / "f.csv")
    (folder / "suite.toml").write_text('methods = ["lsr"]\ndatasets = ["f.csv[labels=y.txt]"]')
    (folder / "p.py").write_text("import helper")
    (folder / "helper.py").touch()
    (folder / "pictures/a").mkdir(parents=True)
    Image.new("L", (2, 2)).save(folder / "pictures/a/1.png")
    sscbench("run", "--suite", "suite.toml", "--output", "rows.json", cwd=folder)
    (folder / "run.h5").symlink_to(next((folder / "results/runs").iterdir()))
    return folder


@pytest.mark.parametrize(
    ("command", "output"),
    [
        *(("cluster f.csv -k3", name) for name in ("f.csv", "soft.csv", "hard.csv")),
        ("cluster soft.csv -k3", "new/../f.csv"),
        ("cluster f.csv -k3 --plugin p.py", "helper.py"),
        ("cluster pictures -k1", "pictures/a/1.png"),
        *(("run --suite suite.toml", name) for name in ("suite.toml", "y.txt", "run.h5")),
        ("run --suite suite.toml --dry-run", "f.csv"),
        ("report rows.json", "rows.json"),
        ("report", "run.h5"),
    ],
)
def test_no_command_overwrites_its_input(folder, command, output):
    before = (folder / output).resolve().read_bytes()
    done = sscbench(*command.split(), "--output", output, cwd=folder, status=2)
    assert "which this command reads" in done.stderr
    assert (folder / output).resolve().read_bytes() == before


def test_an_earlier_output_may_be_replaced(folder):
    for _ in range(2):
        sscbench("report", "--output", "results/table.md", cwd=folder)
    assert "lsr" in (folder / "results/table.md").read_text()


@pytest.mark.parametrize(
    ("method", "dataset", "warning"),
    [
        ("lsr", "synthetic[classes=3,cut_seed=[0,1,2]]", "cut_seed has no effect"),
        ("lsr", "synthetic[samples=500,cut_seed=[0,1,2]]", "Its options have no effect"),
        ("ensc-orgen[gamma=9,alpha=[3,20]]", SMALL, "alpha has no effect, as gamma is set"),
        ("lsr[graph_neighbors=5,scaling=[max,l2]]", SMALL, "scaling has no effect"),
    ],
)
def test_runs_that_an_idle_option_tells_apart_are_shown_once(method, dataset, warning, tmp_path):
    done = sscbench("run", "-m", method, "-d", dataset, "--format", "json", cwd=tmp_path)
    assert warning in done.stderr
    assert len(json.loads(done.stdout)) == 1


def test_idle_flags_draw_warnings(folder, tmp_path):
    (tmp_path / "s.toml").write_text(f'[params."{SMALL}".kmeans]\nn_init = 3')
    flags = ["--keep-affinity", "--split-rows", "--data-dir", "absent", "--suite", "s.toml"]
    said = sscbench("run", "-mkmeans", "-d", SMALL, *flags, "--dry-run", cwd=tmp_path).stderr
    assert said.count("has no effect") == 4
    assert "--best has no effect" in sscbench("report", "--best", cwd=folder).stderr
    with pytest.warns(SscbenchWarning, match="weight_power has no effect, as kmeans has no graph"):
        SubspaceClustering(3, method="kmeans", weight_power=2).fit(X)


def test_a_dry_run_tries_the_data(tmp_path):
    def dry_run(dataset, status, **env):
        env |= {"SSCBENCH_DATA": str(tmp_path)}
        arguments = ["run", "-mtsc", "-d", dataset, "--dry-run", *FAULTY]
        return sscbench(*arguments, cwd=tmp_path, status=status, env=env).stderr

    assert "there are only 10" in dry_run("digits[classes=77]", 2)
    assert "ORL_32x32.mat is not here" in dry_run("orl", 2)
    assert "broken-data: error" in dry_run("broken-data", 0)
    assert not (tmp_path / "results").exists()


DEEP, LONG = "[" * 5000 + "]" * 5000, "9" * 5000


@pytest.mark.parametrize(
    ("command", "content", "limit"),
    [
        ("run --suite f", f"seeds = {DEEP}", "32 deep"),
        ("run --suite f", f"[params{'.a' * 200_000}]", "32 deep"),
        ("run --suite f", f"seeds = {LONG}", "100 digits"),
        ("run --suite f", f"seeds = 0x{LONG}", "100 digits"),
        ("report f", DEEP, "32 deep"),
        ("report f", f"[{LONG}]", "100 digits"),
        (f"run -ddigits -mtsc[n_neighbors={LONG}]", "", "100 digits"),
        (f"run -ddigits -mtsc[n_neighbors={10**30}]", "", "2⁶³"),
        ("run -ddigits -mtsc[n_init=1000000000]", "", "at most 10,000"),
        ("run -ddigits -mkmeans[n_init=1000000000]", "", "at most 10,000"),
        ("run -ddigits -mtsc --threads 1000000", "", "4,096"),
        (f"cluster digits -k{LONG}", "", "9 digits"),
        (
            "run -mtsc -dsynthetic[ambient_dim=9000,dim=9000] --memory-limit 300MB",
            "",
            "memory limit",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_oversized_input_is_refused_with_the_limit(command, content, limit, tmp_path):
    (tmp_path / "f").write_text(content)
    said = sscbench(*command.split(), cwd=tmp_path, status=2).stderr
    assert limit in said
    assert len(said) < 400


def test_cluster_holds_its_memory_limit(tmp_path):
    sparse.save_npz(
        tmp_path / "wide.npz", sparse.random(3500, 30_000, 0.001, "csr", random_state=0)
    )
    for arguments in (["wide.npz", "-mlsr"], [SMALL, "-mcounted[megabytes=3000]", *FAULTY]):
        done = sscbench(
            "cluster", *arguments, "-k3", "--memory-limit", "1GB", cwd=tmp_path, status=2
        )
        assert "limit" in done.stderr
