import pytest

from sscbench.runner.provenance import cpu_name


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
