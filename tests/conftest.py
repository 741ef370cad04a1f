"""Which tests a run takes. The markers are described in `pyproject.toml`."""

from collections import defaultdict
from pathlib import Path

import pytest

from tests.slicing import slice_of

LEFT_OUT = pytest.StashKey[int]()
# The tests in these folders need few kernels.
LIGHT_FOLDERS = {"graph", "names", "readers", "runtime"}


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run whole grids, slow and install tests")
    parser.addoption("--data", type=Path, help="folder of public graphs, for the tests on them")
    parser.addoption("--install", action="store_true", help="also test installing the package")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """This follows `-k` and `-m`, so a grid is sliced among the cases that they leave."""
    left_out = _left_out(config, items)
    config.hook.pytest_deselected(items=[item for item in items if item in left_out])
    items[:] = [item for item in items if item not in left_out]
    items.sort(key=_turn)
    config.stash[LEFT_OUT] = len(left_out)
    if hasattr(config, "workeroutput"):
        config.workeroutput["left_out"] = len(left_out)


def _left_out(config, items):
    if config.getoption("--all"):
        return set()
    left_out = set()
    if not config.getoption("--install"):
        left_out.update(item for item in items if item.get_closest_marker("install"))
    if all("::" in argument for argument in config.args):
        # A test that is asked for by name runs in full.
        return left_out

    grids = defaultdict(list)
    for item in items:
        if item.get_closest_marker("slow"):
            left_out.add(item)
        elif item.get_closest_marker("sliced") and hasattr(item, "callspec"):
            grids[item.parent, item.originalname].append(item)
    for cases in grids.values():
        left_out.update(set(cases).difference(slice_of(cases)))
    return left_out


def _turn(item):
    """The key that orders the tests. Each worker starts with an equal run of the ordered list.

    Slow tests come first, or the other workers would wait for one at the end. Light tests come last
    and make up about half of the list. So from an empty cache, one of two workers runs those while
    the other compiles, and they do not compile the same kernels side by side.
    """
    is_slow = item.get_closest_marker("slow") is not None
    is_light = item.path.parent.name in LIGHT_FOLDERS
    return not is_slow, is_light


def pytest_testnodedown(node):
    """In a parallel run only the workers collect tests, and each leaves out the same ones."""
    output = getattr(node, "workeroutput", {})
    if "left_out" in output:
        node.config.stash[LEFT_OUT] = output["left_out"]


def pytest_terminal_summary(terminalreporter, config):
    if count := config.stash.get(LEFT_OUT, 0):
        terminalreporter.write_line(
            f"Left out {count:,} of the slow tests, install tests and cases of large grids;"
            " --all runs them."
        )


@pytest.fixture(scope="session")
def data(request):
    folder = request.config.getoption("--data")
    if folder is None:
        pytest.skip("needs --data=FOLDER")
    return folder
