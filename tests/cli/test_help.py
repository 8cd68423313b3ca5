import pytest
from typer.testing import CliRunner

from sscbench.cli import app


@pytest.mark.parametrize(
    ("command", "argument"),
    [
        ("run", "options"),
        ("report", "sources"),
        ("compare", "sources"),
        ("data show", "names"),
        ("data fetch", "names"),
    ],
)
def test_help_names_the_arguments_and_shows_no_python_type(command, argument):
    text = CliRunner().invoke(app, [*command.split(), "--help"]).output
    assert argument in text.splitlines()[0].lower()
    assert "list[" not in text
