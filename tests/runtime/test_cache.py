"""The disk cache never serves code that was compiled from other sources."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import howfar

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
