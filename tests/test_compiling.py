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


def test_compiled_kernels_are_cached_on_disk(tmp_path):
    arguments, env = (
        ["run", "-m", "lsr", "-d", SMALL, "--force"],
        {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    notices = [sscbench(*arguments, cwd=tmp_path, env=env).stderr for _ in range(2)]
    assert ["Compiling" in notice for notice in notices] == [True, False]
