"""The disk cache finds what was compiled ahead, and never what came from other sources."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import howfar
from tests.safety.children import environment, linux, output_of, read_only

IMPORT = """
import pathlib
import numpy as np
from howfar.chechik import clusters
"""
UPGRADE = """
source = pathlib.Path(clusters.__file__)
source.write_text(source.read_text("utf-8").replace("sizes[v] += 1", "sizes[v] += 20"), "utf-8")
"""
CALL = """
sizes = np.zeros(1, np.int64)
clusters._tally(np.zeros(1, np.uint32), sizes)
print(sizes[0])
"""


def run(script, folder):
    env = {**os.environ, "PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "cache")}
    return int(subprocess.check_output([sys.executable, "-c", script], env=env, timeout=120))


def test_an_upgrade_between_import_and_first_call(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(howfar.__file__).parent, tmp_path / "howfar", ignore=ignore)
    guard = f"assert clusters.__file__.startswith({str(tmp_path)!r})\n"
    assert run(IMPORT + guard + UPGRADE + CALL, tmp_path) == 1
    assert run(IMPORT + CALL, tmp_path) == 20


@linux
@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
def test_code_compiled_ahead_is_found_once_nothing_can_be_written(tmp_path, variable):
    script = shutil.copy(Path(__file__).with_name("sample_kernels.py"), tmp_path)
    places = {"PYTHONPATH": Path(howfar.__file__).parents[1], variable: tmp_path / "cache"}

    def loaded(*prefix):
        said = output_of([*prefix, sys.executable, script], env=environment(**places))
        return json.loads(said)["loaded"]

    assert not loaded()
    (kept,) = tmp_path.rglob("*.nbc")
    beside_the_source = kept.parent == tmp_path / "__pycache__"
    assert beside_the_source == (variable != "NUMBA_CACHE_DIR")
    with read_only(tmp_path) as prefix:
        assert loaded(*prefix)


@linux
def test_a_read_only_package_keeps_its_code_in_the_home_folder(tmp_path):
    (site := tmp_path / "site").mkdir()
    script = shutil.copy(Path(__file__).with_name("sample_kernels.py"), site)
    places = environment(PYTHONPATH=Path(howfar.__file__).parents[1], HOME=tmp_path)
    with read_only(site) as prefix:
        runs = [output_of([*prefix, sys.executable, script], env=places) for _ in range(2)]
    assert [json.loads(said)["loaded"] for said in runs] == [False, True]
    assert list(tmp_path.glob(".cache/howfar/*/*.nbc"))
