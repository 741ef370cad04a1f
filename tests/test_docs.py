"""The examples in the manual run, and every public call and command is documented."""

import doctest
import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import howfar
import howfar.cli
import howfar.dask

DOCS = Path(__file__).parents[1] / "docs"
PUBLIC = {f"howfar.{name}": getattr(howfar, name) for name in howfar.__all__}
PUBLIC |= {f"howfar.dask.{name}": getattr(howfar.dask, name) for name in howfar.dask.__all__}
MEMBERS = {
    f"{name}.{member}": getattr(owner, member)
    for name, owner in PUBLIC.items()
    if inspect.isclass(owner)
    for member in vars(owner)
    if not member.startswith("_")
}
EVERYTHING = {"howfar": howfar} | PUBLIC | MEMBERS
CALLS = [
    name
    for name, value in EVERYTHING.items()
    if inspect.isfunction(value) or inspect.ismethod(value)
]


def section(name, title):
    """The lines under a heading of a Google-style docstring."""
    found = re.search(
        rf"^{title}:\n((?:    .*\n|\n)+)", inspect.getdoc(EVERYTHING[name]) + "\n", re.M
    )
    return found[1] if found else ""


def run_examples(name):
    page = DOCS / name
    examples = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    assert examples
    variables = {}
    exec(compile("\n".join(examples), page.name, "exec"), variables)
    return variables


def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples("python.md")
    assert (tmp_path / "error.png").stat().st_size


def test_the_networks_page_runs():
    assert run_examples("networks.md")["embedding"].shape == (3000, 2)


@pytest.mark.skipif(sys.platform == "win32", reason="The examples need a POSIX shell.")
def test_the_shell_page_runs(tmp_path):
    page = (DOCS / "shell.md").read_text("utf-8")
    transcript = "".join(re.findall(r"^```console\n(.*?)^```", page, re.M | re.S))
    steps = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", transcript, re.M)
    assert steps
    program = f"{shlex.quote(sys.executable)} -m howfar "
    for line, expected_output in steps:
        command = line.replace("howfar ", program, 1) if line.startswith("howfar ") else line
        result = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
        assert (result.returncode, result.stdout) == (0, expected_output), result.stderr


def test_the_reference_shows_the_help_of_every_command():
    shown = re.findall(r"^<!-- help (\w+) -->$", (DOCS / "cli.md").read_text("utf-8"), re.M)
    assert sorted(shown) == sorted(howfar.cli.howfar.commands)


@pytest.mark.parametrize("page", sorted(DOCS.glob("*.md")), ids=lambda page: page.name)
def test_the_modules_that_a_page_names_exist(page):
    folders = [DOCS.parent / "src", DOCS.parent / "tests", DOCS.parent / "benchmarks", DOCS]
    modules = [path.as_posix() for folder in folders for path in folder.rglob("*.py")]
    for name in re.findall(r"`([\w/]+(?:\.py|/))`", page.read_text("utf-8")):
        assert any(f"/{name}" in module for module in modules), name


def test_the_reference_lists_the_public_names():
    listed = re.findall(r"^::: (\S+)", (DOCS / "api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(PUBLIC)


@pytest.mark.parametrize("name", CALLS)
def test_a_call_documents_each_argument_and_shows_its_use(name):
    parameters = set(inspect.signature(EVERYTHING[name]).parameters) - {"self"}
    documented = re.findall(r"^    \**(\w+): \S", section(name, "Args"), re.M)
    assert sorted(documented) == sorted(parameters)
    examples = doctest.DocTestParser().get_examples(section(name, "Examples"))
    assert any(f"{name.rpartition('.')[2]}(" in example.source for example in examples)


@pytest.mark.parametrize("name", EVERYTHING)
def test_a_docstring_is_there_and_its_examples_run(name, tmp_path, monkeypatch):
    text = inspect.getdoc(EVERYTHING[name])
    assert text
    monkeypatch.chdir(tmp_path)
    # As a reader would run them: with nothing but `import howfar`.
    examples = doctest.DocTestParser().get_doctest(text, {"howfar": howfar}, name, None, None)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0
