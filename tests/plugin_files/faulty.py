"""Methods that misbehave, for the runner's tests. They leave marks in the current folder."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sscbench import Affinity, AffinityBuilder, Dataset, Metric, hookimpl

DAEMON = """
import os, signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
os.setsid()
if os.fork() == 0:
    open(f"pid-{os.getpid()}", "w").close()
    time.sleep(600)
"""


def cosine(X):
    return Affinity(np.abs(X @ X.T) ** 6)


def leave_a_daemon():
    Path(f"pid-{os.getpid()}").touch()
    before = len(list(Path().glob("pid-*")))
    subprocess.run([sys.executable, "-S", "-c", DAEMON], check=True)
    while len(list(Path().glob("pid-*"))) == before:
        time.sleep(0.01)


@dataclass
class Counted(AffinityBuilder):
    """Logs each build; waits for as long as the file `hold-TAG` exists."""

    name = "counted"
    deterministic = True
    tag: int = 0
    seconds: float = 0.0
    megabytes: int = 0

    def build(self, X, context):
        with Path("builds.log").open("a") as log:
            print(self.tag, file=log)
        if Path(f"hold-{self.tag}").exists():
            leave_a_daemon()
            Path("holding").write_text(str(os.getpid()))
        while Path(f"hold-{self.tag}").exists():
            time.sleep(0.02)
        if Path("raise").exists():
            raise RuntimeError("asked to fail")
        context.progress(1, 4000)
        time.sleep(self.seconds)
        np.ones(self.megabytes * 2**17)  # a spike that is gone at once
        return cosine(X)


class Hang(AffinityBuilder):
    name = "hang"

    def build(self, X, context):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        leave_a_daemon()
        ctypes.PyDLL(None).sleep(600)  # native code that keeps the GIL


class Hog(AffinityBuilder):
    name = "hog"

    def build(self, X, context):
        leave_a_daemon()
        hoard = []
        for _ in range(100):
            hoard.append(np.ones(2**22))
            time.sleep(0.01)
        return cosine(X)


class HogChild(AffinityBuilder):
    name = "hog-child"

    def build(self, X, context):
        code = "import time; hoard = b'x' * 700 * 2**20; time.sleep(30)"
        subprocess.run([sys.executable, "-c", code], check=True)
        return cosine(X)


class Forks(AffinityBuilder):
    """Six workers that share 300 MB."""

    name = "forks"

    def build(self, X, context):
        shared, workers = np.ones(300 * 2**17), []
        for _ in range(6):
            if (pid := os.fork()) == 0:
                time.sleep(1.5)
                os._exit(int(shared[0] != 1))
            workers.append(pid)
        for pid in workers:
            os.waitpid(pid, 0)
        return cosine(X)


class KilledForMemory(AffinityBuilder):
    """Does what the kernel does at a cgroup's limit."""

    name = "killed-for-memory"

    def build(self, X, context):
        Path("cgroup/job/step/memory.events").write_text("oom 1\noom_kill 1\n")
        os.kill(os.getpid(), signal.SIGKILL)


class Crash(AffinityBuilder):
    name = "crash"

    def build(self, X, context):
        leave_a_daemon()
        ctypes.string_at(0)


class Quit(AffinityBuilder):
    name = "quit"

    def build(self, X, context):
        os._exit(0)


class Noisy(AffinityBuilder):
    name = "noisy"

    def build(self, X, context):
        leave_a_daemon()
        os.write(1, bytes(range(256)) * 200)
        print('{"status": "ok", "accuracy": 2}\n' * 20000 + "last words")
        return cosine(X)


class Bulky(AffinityBuilder):
    """Its result takes over 10 kB in the store."""

    name = "bulky"

    def build(self, X, context):
        for value in np.random.default_rng(0).random(2000):
            context.record(value=value)
        return cosine(X)


class Random(AffinityBuilder):
    name = "random"

    def build(self, X, context):
        with Path("builds.log").open("a") as log:
            print("random", file=log)
        return cosine(X + 0.01 * context.random_state.randn(*X.shape))


@dataclass
class Environment(AffinityBuilder):
    name = "environment"
    tag: int = 0

    def build(self, X, context):
        cores = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []
        place = {"pid": os.getpid(), "cores": str(cores), "was_used": hasattr(np, "used")}
        np.used = True
        return Affinity(
            cosine(X).weights, info={k: v for k, v in os.environ.items() if "THREADS" in k} | place
        )


class Signed(AffinityBuilder):
    name = "signed"

    def build(self, X, context):
        return Affinity(X @ X.T)


class BrokenData(Dataset):
    name = "broken-data"

    def load(self, context):
        return "nonsense"


class BrokenMetric(Metric):
    name = "broken_metric"

    def score(self, outcome):
        raise ZeroDivisionError("oops")


class ClusterCount(Metric):
    name = "cluster_count"
    title = "Clusters found"

    def score(self, outcome):
        return len(set(outcome.labels))


@hookimpl
def sscbench_affinity_builders():
    return [
        *(Counted, Hang, Hog, HogChild, Forks, KilledForMemory),
        *(Crash, Quit, Noisy, Bulky, Random, Environment, Signed),
    ]


@hookimpl
def sscbench_datasets():
    return [BrokenData]


@hookimpl
def sscbench_metrics():
    return [BrokenMetric, ClusterCount]
