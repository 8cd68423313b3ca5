from sscbench import load_affinity, load_rows
from support import SMALL, run_rows, sscbench


def test_with_no_usable_cache_it_compiles_says_so_and_does_not_count_the_time(tmp_path):
    # Leaves numba with no place for its cache, as on a read-only install with no home.
    (tmp_path / "sitecustomize.py").write_text(
        "import numba.core.caching as caching\ncaching.CacheImpl._locator_classes = []\n"
    )
    # Compiling takes longer than this limit.
    arguments = ["-m", "tsc", "-d", SMALL, "--time-limit", "2s"]
    done = sscbench("run", *arguments, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)})
    assert done.stderr.count("Compiling kernels") == 1
    (row,) = run_rows(*arguments, cwd=tmp_path)
    assert (row["status"], row["cached"]) == ("ok", True)


def test_cached_kernels_give_the_same_bits_as_fresh_ones(tmp_path):
    arguments = ["run", "-mensc-orgen", "-dsynthetic[noise=0.9]", "--force", "--keep-affinity"]
    store, compiled, kept = tmp_path / "results", [], []
    for _ in range(2):
        done = sscbench(*arguments, cwd=tmp_path, env={"NUMBA_CACHE_DIR": str(tmp_path)})
        compiled.append("Compiling" in done.stderr)
        kept.append(load_affinity(store, load_rows(store)[0]).coefficients)
    assert compiled == [True, False]
    assert (kept[0] != kept[1]).nnz == 0
