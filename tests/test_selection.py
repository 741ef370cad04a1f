"""Which tests a run takes, tried on a small suite that has this one's configuration."""

import itertools
import shutil
import sys
from pathlib import Path

import pytest

from tests.safety.children import output_of

CHECKOUT = Path(__file__).parents[1]
SUITE = """
import pytest

@pytest.fixture(params=["hubs", "separators"])
def kind(request):
    return request.param

@pytest.mark.sliced
@pytest.mark.parametrize("options", [{"k": 1}, {"k": 2}, {"k": 3}])
@pytest.mark.parametrize(("shape", "directed"), [("a", 0), ("a", 1), ("b", 0), ("b", 1)])
def test_grid(kind, shape, directed, options): ...

def test_plain(): ...

@pytest.mark.slow
def test_slow(): ...

@pytest.mark.install
def test_install(): ...
"""


@pytest.fixture
def run(tmp_path):
    """Runs the small suite, and gives the names of the tests that passed and the whole report."""
    (tmp_path / "tests").mkdir()
    for name in "pyproject.toml", "tests/conftest.py", "tests/slicing.py":
        shutil.copy(CHECKOUT / name, tmp_path / name)
    (tmp_path / "tests/test_small.py").write_text(SUITE)

    def run(*arguments):
        report = output_of([sys.executable, "-m", "pytest", "-rp", *arguments], cwd=tmp_path)
        passed = [line for line in report.splitlines() if line.startswith("PASSED")]
        return {line.partition("::")[2] for line in passed}, report

    return run


def test_a_slice_has_every_value_of_each_axis_in_any_number_of_processes(run):
    passed, report = run("tests/test_small.py")
    cases = [name.removeprefix("test_grid[").removesuffix("]") for name in passed - {"test_plain"}]
    assert len(cases) == 4
    shapes = map("-".join, itertools.product("ab", "01"))
    for value in "hubs", "separators", "options0", "options1", "options2", *shapes:
        assert any(f"-{value}-" in f"-{case}-" for case in cases)

    in_parallel, parallel_report = run()
    assert in_parallel == passed
    assert "bringing up nodes" in parallel_report
    assert "bringing up nodes" not in report
    assert report.count("Left out 22 ") == parallel_report.count("Left out 22 ") == 1


@pytest.mark.parametrize(
    ("argument", "count"),
    [
        ("--all", 27),
        ("--install", 6),
        ("tests/test_small.py::test_grid", 24),
        ("tests/test_small.py::test_slow", 1),
    ],
)
def test_asking_for_more(run, argument, count):
    passed, report = run("-n0", argument)
    assert len(passed) == count
    assert ("Left out" in report) == (argument == "--install")
