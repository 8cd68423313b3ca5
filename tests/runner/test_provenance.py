import pytest

from sscbench.runner.provenance import cpu_name
from support import SMALL, run_rows

EDITS_ITSELF = """
from pathlib import Path
import sscbench

class Cosines(sscbench.AffinityBuilder):
    name = "cosines"

    def build(self, X, context):
        if Path("edit").exists():
            with Path(__file__).open("a") as source:
                source.write("LIMIT = 3")
        return sscbench.Affinity(abs(X @ X.T))

@sscbench.hookimpl
def sscbench_affinity_builders():
    return [Cosines]
"""


def cpuinfo(name, family, model):
    return (
        f"processor\t: 0\ncpu family\t: {family}\nmodel\t\t: {model}\nmodel name\t: {name}\n\n" * 2
    )


@pytest.mark.parametrize(
    "name", ["AMD EPYC", "Intel(R) Xeon(R) CPU @ 2.20GHz", "QEMU Virtual CPU version 2.5+"]
)
def test_generations_that_share_a_name_are_told_apart(name):
    assert cpu_name(cpuinfo(name, 25, 1)) == f"{name} (family 25, model 1)"
    assert cpu_name(cpuinfo(name, 25, 17)) == f"{name} (family 25, model 17)"


@pytest.mark.parametrize(
    "name", ["AMD EPYC 7763 64-Core Processor", "Intel(R) Core(TM) i7-8700 CPU @ 3.20GHz"]
)
def test_a_name_with_a_part_number_stays_as_it_is(name):
    assert cpu_name(cpuinfo(name, 25, 1)) == name


def test_a_file_that_names_no_processor_gives_no_name():
    assert cpu_name("processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd0c\n") == ""


def test_a_row_describes_the_code_as_it_was_before_the_run(tmp_path):
    def digest():
        command = ["--plugin", "mine.py", "-m", "cosines", "-d", SMALL, "--force"]
        (row,) = run_rows(*command, cwd=tmp_path)
        return row["provenance"]["method_digest"]

    (tmp_path / "mine.py").write_text(EDITS_ITSELF)
    before = digest()
    (tmp_path / "edit").touch()
    assert digest() == before
    (tmp_path / "edit").unlink()
    assert digest() != before
