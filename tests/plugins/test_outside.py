"""Other programs as methods, through the real command."""

import re
import shlex
import shutil
import sys

import numpy as np
import pytest
from scipy.io import savemat

from sscbench import SubspaceClustering, load_affinity
from sscbench.api.spec import format_value
from sscbench.testing import check_plugin
from support import ROOT, SMALL, needs_linux, run_rows, sscbench, subspaces

pytestmark = pytest.mark.slow
X, Y = subspaces()
START = "import sys, numpy as np\ndata, output, *rest = sys.argv[1:]\n"


def script(folder, code, arguments="", options="format=npy"):
    (path := folder / "my script.py").write_text(START + code)
    command = f"{shlex.join([sys.executable, str(path)])} {{data}} {{output}} {arguments}"
    return f"external[command={format_value(command)},{options}]"


needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")


@pytest.fixture
def recipe(tmp_path):
    """The method that docs/outside.md runs in Octave, with its files written to tmp_path."""
    page = (ROOT / "docs/outside.md").read_text(encoding="utf-8")
    for name, code in re.findall(r'```matlab title="(.+?)"\n(.*?)```', page, re.DOTALL):
        (tmp_path / name).write_text(code)
    return shlex.split(re.search(r"^sscbench run .*octave-cli.*", page, re.MULTILINE)[0])[-1]


@needs_octave
def test_the_octave_recipe_passes_each_seed_and_reruns_an_edited_function(recipe, tmp_path):
    def coefficients():
        options = ["-dsynthetic", "--seeds=2", "--keep-affinity"]
        rows = run_rows("-m", recipe, *options, cwd=tmp_path)
        return [load_affinity(tmp_path / "results", row).coefficients for row in rows]

    function = "function Z = my_method(Y, ridge)\n  Z = ridge * {}rand(size(Y, 2));\nend\n"
    (tmp_path / "my_method.m").write_text(function.format(""))
    first, second = coefficients()
    assert abs(first - second).max() > 0.01
    (tmp_path / "my_method.m").write_text(function.format("2 * "))
    np.testing.assert_allclose(coefficients()[0], 2 * first)
    wrapper = tmp_path / "wrapper.m"
    wrapper.write_text(wrapper.read_text().replace("0.1", "0.2"))
    np.testing.assert_allclose(coefficients()[0], 4 * first)


@needs_octave
def test_the_octave_recipe_gives_what_lsr_gives(recipe, tmp_path):
    methods = ["-m", recipe, "-mlsr[ridge=0.1,zero_diagonal=false,scaling=plain]"]
    rows = run_rows(*methods, "-dsynthetic[noise=0.5]", "--keep-affinity", cwd=tmp_path)
    theirs, ours = (load_affinity(tmp_path / "results", row).coefficients for row in rows)
    np.testing.assert_allclose(theirs, ours, atol=1e-10)
    assert rows[0]["accuracy"] == rows[1]["accuracy"]


@pytest.mark.parametrize(
    ("form", "code"),
    [
        ("npy", "X = np.load(data); np.save(output, X @ X.T)"),
        ("csv", "X = np.loadtxt(data, delimiter=','); np.savetxt(output, X @ X.T, delimiter=',')"),
        (
            "mat",
            "from scipy import io, sparse; X = io.loadmat(data)['X']\n"
            "io.savemat(output, {'Z': sparse.csc_array(X @ X.T)})",
        ),
    ],
)
def test_coefficients_come_back_in_every_format(form, code, tmp_path):
    model = SubspaceClustering(3, method=script(tmp_path, code, options=f"format={form}")).fit(X)
    assert abs(model.representation_matrix_ - X @ X.T).max() < 1e-14


def test_it_passes_the_conformance_checks(tmp_path):
    check_plugin(script(tmp_path, "X = np.load(data); np.save(output, X @ X.T)"))


def test_labels_come_back_and_values_stay_arguments(tmp_path):
    code = "print(rest); np.save(output, np.arange(60.0)[:, None] // 20 + 1)"
    method = script(tmp_path, code, "k={clusters} {seed} '$(touch x); {1}' > y")
    (scratch := tmp_path / "a b;'c").mkdir()
    arguments = ["-m", method, "-d", SMALL, "--seeds", 2, "--keep-affinity"]
    rows = run_rows(*arguments, cwd=tmp_path, env={"TMPDIR": str(scratch)})
    assert "['k=3', '1', '$(touch x); {1}', '>', 'y']" in rows[1]["log"]
    assert (rows[0]["time_spectral"], rows[0]["sparsity"]) == (None, None)
    assert rows[0]["accuracy"] > 0
    assert [*tmp_path.glob("[xy]"), *scratch.iterdir()] == []


def test_the_files_it_names_are_part_of_the_key(tmp_path):
    cached = []
    for comment, setting in [("", "1"), ("", "1"), ("#", "1"), ("#", "2")]:
        (tmp_path / "b.txt").write_text(setting)
        code = "np.save(output, np.arange(60) % 3)" + comment
        method = script(tmp_path, code, options="format=npy,files=b.txt")
        cached += [row["cached"] for row in run_rows("-m", method, "-d", SMALL, cwd=tmp_path)]
    assert cached == [False, True, False, False]


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ("print('noise\\n' * 999); sys.exit('out of luck')", r"(?s)status 1.*out of luck$"),
        ("print('done')", r"(?s)saved nothing at \{output\}.*done"),
        ("import os; os.kill(os.getpid(), 9)", "signal 9"),
        ("np.save(output, np.arange(5))", r"shape \(5,\), but there are 90"),
        ("np.save(output, np.full(90, np.nan))", "no whole numbers"),
        ("np.save(output, np.full((90, 90), np.inf))", "NaN or infinity"),
        ("open(output, 'w').close()", "output.npy"),
    ],
)
def test_a_failure_is_explained(code, complaint, tmp_path):
    with pytest.raises(ValueError, match=complaint):
        SubspaceClustering(3, method=script(tmp_path, code)).fit(X)


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("external", "no default for command"),
        ("external[command=no-such-program {output}]", "no program"),
        ("external[command=sh run.sh]", "needs {output}"),
        ("external[command=sh {output},files=gone.m]", "gone.m, which does not exist"),
    ],
)
def test_a_bad_command_is_refused_before_anything_runs(spec, complaint, tmp_path):
    assert complaint in sscbench("run", "-m", spec, "-d", SMALL, cwd=tmp_path, status=2).stderr


@needs_linux
@pytest.mark.parametrize(
    ("code", "limit", "status"),
    [("", "--time-limit=1s", "timeout"), ("x = np.ones(10**8)", "--memory-limit=600MB", "memory")],
)
def test_the_limits_hold_and_no_file_is_left(code, limit, status, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    method = script(tmp_path, f"{code}\nimport time; time.sleep(60)")
    [row] = run_rows("-m", method, "-d", SMALL, limit, cwd=tmp_path, env={"TMPDIR": str(scratch)})
    assert (row["status"], list(scratch.iterdir())) == (status, [])


def test_imported_labels_are_scored_and_marked(tmp_path):
    np.savez(tmp_path / "data.npz", X=X, y=Y)
    labels = np.r_[Y[9:], Y[:9]]
    np.save(tmp_path / "a.npy", labels)
    savemat(tmp_path / "b.mat", {"idx": labels[:, None] + 1.0})
    (tmp_path / "c.csv").write_text("id,cluster\n" + "".join(f"7,{'xyz'[g]}\n" for g in labels))
    arguments = ["-mimported[file=[a.npy,b.mat,c.csv]]", "-mtsc", "-ddata.npz"]
    *rows, _ = run_rows(*arguments, cwd=tmp_path)
    costs = [(row["accuracy"], row["time_total"], row["peak_memory"]) for row in rows]
    assert costs == [(pytest.approx(0.7), None, None)] * 3
    for form in ("markdown", "latex", "html"):
        assert "Not run here" in sscbench("report", "--format", form, cwd=tmp_path).stdout
    np.save(tmp_path / "a.npy", labels[1:])
    short, same, *_ = run_rows(*arguments, cwd=tmp_path, status=1)
    assert "there are 90 samples" in short["message"]
    assert same["cached"]


def test_a_missing_label_or_a_folder_is_refused(tmp_path):
    (tmp_path / "gap.txt").write_text("n/a\n" + "0\n1\n" * 44 + "2\n")
    for file, complaint in [(tmp_path / "gap.txt", "1 of 90 samples"), (tmp_path, "is a folder")]:
        with pytest.raises(ValueError, match=complaint):
            SubspaceClustering(3, method=f"imported[file='{file}']").fit(X)


def test_pythons_caches_in_a_named_folder_leave_the_key_alone(tmp_path):
    (tmp_path / "lib/__pycache__").mkdir(parents=True)
    code = "open('lib/__pycache__/a.pyc', 'a').write('x'); np.save(output, np.arange(60) % 3)"
    arguments = ["-m", script(tmp_path, code, options="format=npy,files=lib"), "-d", SMALL]
    assert [run_rows(*arguments, cwd=tmp_path)[0]["cached"] for _ in range(2)] == [False, True]
