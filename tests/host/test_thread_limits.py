import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import sklearn.cluster  # noqa: F401  (loads OpenMP, whose limit is per thread)
from threadpoolctl import threadpool_info, threadpool_limits

from sscbench import Affinity, AffinityBuilder, Context, SubspaceClustering
from sscbench.numerics import map_blocks
from support import FAULTY, SMALL, run_rows, subspaces

X, _ = subspaces()


def limits():
    return {library["filepath"]: library["num_threads"] for library in threadpool_info()}


class Calling(AffinityBuilder):
    calls = staticmethod(print)

    def build(self, X, context):
        self.calls(context)
        return Affinity(np.abs(X @ X.T) ** 8)


def fit(calls, **params):
    builder = Calling()
    builder.calls = calls
    return SubspaceClustering(3, method=builder, **params).fit(X)


def test_fits_that_overlap_leave_every_limit_as_it_was():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        before = limits()
        fit(lambda _: (first_in.set(), second_in.wait(60)), n_jobs=1)
        first_out.set()
        return before

    def second():
        first_in.wait(60)
        fit(lambda _: (second_in.set(), first_out.wait(60)), n_jobs=1)

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        here, started = limits(), [one.submit(first), other.submit(second)]
        there = started[0].result()
        started[1].result()
        assert (limits(), one.submit(limits).result()) == (here, there)


def test_after_a_fit_another_thread_can_set_limits():
    def limited():
        with threadpool_limits(1):
            return set(limits().values())

    fit(lambda _: None, n_jobs=2)
    with ThreadPoolExecutor(1) as other:
        assert other.submit(limited).result() == {1}


def test_each_block_has_one_thread_of_every_library():
    with threadpool_limits(3):
        seen = map_blocks(lambda _: set(limits().values()), range(4), Context(threads=2))
    assert seen == [{1}] * 4


@pytest.mark.skipif(psutil.cpu_count() < 2, reason="needs two cores")
def test_the_callers_limit_holds_unless_threads_are_asked_for(monkeypatch):
    threads = []
    with threadpool_limits(1):
        fit(lambda context: threads.append(context.threads))
        fit(lambda context: threads.append(context.threads), n_jobs=2)
    monkeypatch.setenv("OMP_NUM_THREADS", "1,4")
    fit(lambda context: threads.append(context.threads))
    assert threads == [1, 2, 1]


def test_a_run_takes_the_environments_limit_and_hands_it_to_every_library(tmp_path):
    env = {"OMP_NUM_THREADS": "1"}
    (row,) = run_rows(*FAULTY, "-menvironment", "-d", SMALL, cwd=tmp_path, env=env)
    assert row["provenance"]["threads"] == 1
    assert row["info"]["VECLIB_MAXIMUM_THREADS"] == row["info"]["MKL_NUM_THREADS"] == "1"


def test_a_blas_without_threads_is_not_taken_for_a_limit():
    pytest.importorskip("cvxpy", reason="needs cvxpy")
    code = "from sscbench import Context as C; n = C().threads; import cvxpy; print(n-C().threads)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "0\n"
