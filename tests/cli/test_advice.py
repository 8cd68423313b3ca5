"""Every option that a message advises is one that the command which prints it has.

A command can print the texts of all the modules that it imports, and those of the plugins.
"""

import ast
import re
from functools import cache

from typer.main import get_command

from sscbench.cli import app
from sscbench.paper.paper_file import with_keys_for_flags
from support import ROOT, sscbench

FLAG = re.compile(r"(?<![\w-])(?<!nccopy )(--[a-z][a-z-]*|-[mdk](?= \S))")
# Such a message answers a flag that was typed, so only a command that has the flag prints it.
ANSWER = re.compile(
    r"^(?:Warning: )?(--[a-z-]+)|(?:Leave out|no effect with) (--[a-z-]+)|(--[a-z-]+) or .*not both"
)


def commands_of(group, prefix=""):
    for name, command in getattr(group, "commands", {}).items():
        yield prefix + name, command
        yield from commands_of(command, f"{name} ")


COMMANDS = dict(commands_of(get_command(app)))
WHOLE_COMMAND = re.compile(rf"sscbench ({'|'.join(sorted(COMMANDS, key=len)[::-1])})\b[^\n]*")


def flags_of(name):
    return {flag for p in COMMANDS[name].params for flag in (*p.opts, *p.secondary_opts)}


def wrong_flags(message, name):
    wrong = {
        flag
        for command in WHOLE_COMMAND.finditer(message)
        for flag in set(FLAG.findall(command[0])) - flags_of(command[1])
    }
    rest = WHOLE_COMMAND.sub("", with_keys_for_flags(message) if name == "build" else message)
    answer = ANSWER.search(message)
    if answer is None or answer[answer.lastindex] in flags_of(name):
        wrong |= set(FLAG.findall(rest)) - flags_of(name)
    return wrong


@cache
def sentences_in(file):
    """The texts that are neither docstrings nor help, with {} for what is filled in."""
    skipped, found = set(), []
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        is_help = isinstance(node, ast.Call) and re.search(
            r"option$|Option$|Argument$", ast.unparse(node.func)
        )
        if is_help or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            skipped.update(ast.walk(node))
        elif isinstance(node, ast.JoinedStr) and node not in skipped:
            skipped.update(node.values)
            found.append("".join(p.value if hasattr(p, "kind") else "{}" for p in node.values))
        elif isinstance(node, ast.Constant) and type(node.value) is str and node not in skipped:
            found.append(node.value)
    # A text with no word besides its flags is a piece of a command.
    return [text for text in found if re.search(r"\b[a-zA-Z]+,? [a-z]+\b", FLAG.sub("", text))]


def test_the_check_finds_an_option_that_a_command_lacks():
    assert wrong_flags("Raise --memory-limit, or use --sample N.", "predict") == {"--sample"}
    assert wrong_flags("Raise --memory-limit, or choose another --out.", "build") == {"--out"}
    assert wrong_flags("Use: sscbench report --tune 3", "run") == {"--tune"}


def files_imported_by(module, found):
    path = ROOT / module.replace(".", "/")
    for file in {path.with_suffix(".py"), path / "__init__.py"} - found:
        if file.is_file() and module not in ("sscbench", "sscbench.cli"):
            found.add(file)
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("sscbench"):
                    for name in ("", *(f".{alias.name}" for alias in node.names)):
                        files_imported_by(node.module + name, found)
    return found


def files_of(name):
    module = COMMANDS[name].callback.__module__
    if name in ("report", "compare"):  # They load a dataset only to score runs that it has served.
        return {
            f
            for f in files_imported_by(module, set())
            if not {"readers", "data"} & {*f.relative_to(ROOT).parts}
        }
    if name not in ("run", "build", "cluster", "predict"):
        return {ROOT / f"{module.replace('.', '/')}.py"}
    plugins = {*ROOT.glob("plugins/**/*.py"), *ROOT.glob("datasets/**/*.py")}
    return files_imported_by(module, set()) | plugins


def test_each_advised_option_exists():
    wrong, n_checked = {}, 0
    for name in (name for name, command in COMMANDS.items() if command.callback):
        for file in files_of(name):
            for message in sentences_in(file):
                n_checked += bool(FLAG.search(message))
                if flags := wrong_flags(message, name):
                    wrong.setdefault(f"{file.name}: {message} {flags}", []).append(name)
    assert n_checked > 50
    assert not wrong, "\n".join(f"{names} {message}" for message, names in wrong.items())


def test_build_names_the_keys_of_a_paper_file(tmp_path):
    paper = 'methods = ["tsc"]\ndatasets = ["synthetic[per_subspace=10000000]"]\n'
    (tmp_path / "paper.toml").write_text(f'{paper}memory_limit = "1GB"\n[[table]]\nfile = "t.md"')
    said = sscbench("build", cwd=tmp_path, status=2).stderr
    assert "raise `memory_limit`" in said
    assert not FLAG.search(said)
