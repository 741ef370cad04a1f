"""Which tests a run takes, and on how many processes. `pyproject.toml` describes the markers."""

from collections import defaultdict
from pathlib import Path

import pytest

from howfar.runtime.threads import thread_count
from tests.slicing import slice_of

LEFT_OUT = pytest.StashKey[int]()
# The tests in these folders need few kernels.
LIGHT_FOLDERS = {"graph", "names", "readers", "runtime"}


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run whole grids, slow and install tests")
    parser.addoption("--data", type=Path, help="folder of public graphs, for the tests on them")
    parser.addoption("--install", action="store_true", help="also test installing the package")


def pytest_xdist_auto_num_workers(config):
    """A worker for each usable CPU, or none if only files and single tests are asked for."""
    paths = [Path(argument.partition("::")[0]) for argument in config.args]
    if all(path.is_file() for path in paths):
        return 0
    return thread_count(None)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """This follows `-k` and `-m`, so a grid is sliced among the cases that they leave."""
    left_out = _left_out(config, items)
    config.hook.pytest_deselected(items=[item for item in items if item in left_out])
    items[:] = _in_running_order([item for item in items if item not in left_out])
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


def _in_running_order(items):
    """Each worker starts with an equal run of this list, and takes from the others when it is idle.

    Slow tests come first, or the other workers would wait for one at the end. Light tests begin at
    the middle. So from an empty cache, the second of two workers runs them while the first
    compiles, and the two do not compile the same kernels side by side.
    """
    slow = []
    light = []
    ordinary = []
    for item in items:
        if item.get_closest_marker("slow"):
            slow.append(item)
        elif item.path.parent.name in LIGHT_FOLDERS:
            light.append(item)
        else:
            ordinary.append(item)
    heavy = slow + ordinary
    middle = len(items) // 2
    return heavy[:middle] + light + heavy[middle:]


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
