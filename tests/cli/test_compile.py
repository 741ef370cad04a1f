import json
import sys
from pathlib import Path

import pytest

from howfar.runtime import cache
from tests.safety.children import PATIENCE, run

CHECKOUT = Path(__file__).parents[2]


@pytest.mark.slow
def test_it_leaves_nothing_to_compile(folder):
    # The cache is the one that the other tests use, so no kernel is compiled twice for this.
    command = [sys.executable, "-m", "tests.cli.other_uses", folder]
    result = run(command, cwd=CHECKOUT, timeout=5 * PATIENCE)
    assert result.returncode == 0, result.stderr
    assert "every kernel is compiled" in result.stderr
    report = json.loads(result.stdout)
    assert report["kernels"]
    assert (report["never"], report["later"]) == ([], []), "add their use to cli/rehearsal.py"


def test_it_refuses_to_compile_what_would_be_lost(cli, monkeypatch):
    monkeypatch.setattr(cache, "_is_writable", lambda _: False)
    status, out, err = cli("compile")
    assert (status, out) == (1, "")
    assert "NUMBA_CACHE_DIR" in err
