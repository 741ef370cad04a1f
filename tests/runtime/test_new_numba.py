"""A release of Numba that has renamed its insides costs time, or ends in one clear line."""

import json
import os
import re
import sys
from pathlib import Path

import numba
import pytest

import howfar
from tests.safety.children import COMMAND, linux, python, run

pytestmark = linux

SAMPLE = [sys.executable, Path(__file__).with_name("sample_kernels.py")]
ANSWER = 1000 + 2 * (1 + 5 + 7)
ADVICE = r"pip install 'numba>=[\d.]+,<[\d.]+'"


def with_renamed(folder, *names):
    """An environment whose Numba has another name for each of these, and whose cache is empty."""
    installed = Path(numba.__file__).parent
    word = re.compile(rf"\b({'|'.join(names)})\b".encode())
    for source in installed.rglob("*"):
        copy = folder / source.relative_to(installed.parent)
        if source.is_file() and "tests" not in copy.relative_to(folder).parts:
            copy.parent.mkdir(parents=True, exist_ok=True)
            if names and source.suffix == ".py" and word.search(text := source.read_bytes()):
                copy.write_bytes(word.sub(rb"\1_renamed", text))
            else:
                copy.symlink_to(source)
    paths = os.pathsep.join([str(folder), str(Path(howfar.__file__).parents[1])])
    return os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(folder / "cache")}


def report(environment):
    result = run(SAMPLE, env=environment)
    assert result.returncode == 0, result.stderr
    found = json.loads(result.stdout)
    assert found["answer"] == ANSWER
    return found | {"said": result.stderr}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("index") / "line.howfar"
    howfar.build(howfar.Graph.from_edges([1, 2], [2, 3], [4, 5])).save(path)
    return path


def test_the_installed_release_takes_every_shortcut(tmp_path):
    script = """
        import gc, runpy, sys
        from numba import types
        runpy.run_path(sys.argv[1], run_name="__main__")
        from howfar.runtime.shortcuts import KernelCompiler
        assert KernelCompiler.working
        assert gc.isenabled() and "get_call_type" not in vars(types.Function)
    """
    result = run(python(script, SAMPLE[1]), env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert (result.returncode, result.stderr) == (0, "")
    assert json.loads(result.stdout) == {"answer": ANSWER, "loaded": False, "versions_of_scaled": 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        "_cache _impl FunctionCache _lock",
        "_optimize_final_module",
        "_optimize_functions _get_module_for_linking",
        "_final_module",
        "_tm",
        "JITCodeLibrary global_compiler_lock",
        "get_call_template get_call_type",
        "_nrt",
    ],
)
def test_kernels_still_run_and_are_kept(tmp_path, names):
    environment = with_renamed(tmp_path, *names.split())
    first, second = report(environment), report(environment)
    assert (first["loaded"], second["loaded"]) == (False, True)
    assert first["said"] == second["said"] == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["load_overload", "rebuild", "magic_tuple", "CompileResultCacheImpl"]
)
def test_a_lost_cache_is_said_once(tmp_path, name):
    environment = with_renamed(tmp_path, name)
    report(environment)
    said = report(environment)["said"]
    assert len(re.findall(f"every run has to compile afresh; {ADVICE}", said)) == 1


@pytest.mark.slow
def test_a_saved_index_answers(tmp_path, saved):
    names = "_lock", "_impl", "_optimize_final_module", "_final_module", "FunctionCache", "_cache"
    result = run(python(COMMAND, "query", saved, 1, 3), env=with_renamed(tmp_path, *names))
    assert (result.returncode, result.stdout) == (0, "9\n"), result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", ["populate_array", "cgutils", "_getvalue", "no_cpython_wrapper"])
def test_an_essential_name_ends_in_one_line(tmp_path, saved, name):
    environment = with_renamed(tmp_path, name)
    if name == "cgutils":
        (tmp_path / "numba/core/cgutils.py").rename(tmp_path / "numba/core/cgutils_renamed.py")
    result = run(python(COMMAND, "query", saved, 1, 3), env=environment)
    lines = [line for line in result.stderr.splitlines() if "howfar: compiling" not in line]
    assert (result.returncode, len(lines)) == (1, 1), result.stderr
    assert re.fullmatch(f"howfar: error: howfar does not work with Numba .*; {ADVICE}", lines[0])
