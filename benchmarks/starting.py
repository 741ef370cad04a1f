"""Start-up times: the command line, `load`, and the first compilation."""

import os
import subprocess
import sys

import howfar
from benchmarks.measuring import best_in_turn, best_seconds, timed


def measure_starting(index, folder):
    u, v = howfar.load(index).nodes[[0, -1]].tolist()
    works = {
        "import_numba": lambda: _python("-c", "import numba"),
        "query": lambda: _python("-m", "howfar", "query", index, u, v),
        "info": lambda: _python("-m", "howfar", "info", index),
    }
    logs = [
        _python("-X", "importtime", "-m", "howfar", *words)
        for words in (["--help"], ["info", index])
    ]
    empty_cache = str(folder / "cache")
    demo_log, cold = timed(lambda: _python("-m", "howfar", "demo", NUMBA_CACHE_DIR=empty_cache))
    return {
        **best_in_turn(works, 7),
        "load_and_query": best_seconds(lambda: howfar.load(index).distance(u, v)),
        "light_commands_import_numba": any("numba" in log for log in logs),
        "cold_demo": cold,
        "demo_says_compiling": "compiling" in demo_log,
    }


def _python(*arguments, **environment):
    """What a fresh interpreter writes to standard error."""
    command = [sys.executable, *map(str, arguments)]
    run = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    return run.stderr.decode()
