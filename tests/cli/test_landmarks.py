"""`howfar build --landmarks`, and the hint that names it."""

import json

import pytest

import howfar
from howfar.evaluation.generate import nearest_neighbors
from howfar.runtime.sizes import format_size

CHAIN = "".join(f"{v} {v + 1}\n" for v in range(99))


def test_the_report_and_info_give_the_number_of_landmarks(cli):
    assert "landmarks: 100 added" in cli("build chain -o index --landmarks 512", chain=CHAIN).err
    assert json.loads(cli("info index --json").out)["added_landmarks"] == 100
    assert "added landmarks  100" in cli("info index").out


@pytest.mark.parametrize("options", ["", "--landmarks 1", "--landmarks 0", "--landmarks 9 -k 1"])
def test_an_index_without_them_says_nothing_of_them(cli, options):
    status, _, err = cli(f"build chain -o index {options}", chain=CHAIN)
    assert status == 0
    assert "added" not in err + cli("info index").out


def test_both_options_together_are_refused(cli):
    status, _, err = cli("build chain --landmarks 9 --no-landmarks", chain=CHAIN)
    assert (status, "not both" in err) == (2, True)


def test_a_large_error_draws_a_hint_with_the_remedies(cli):
    arcs = nearest_neighbors(3000, dimensions=8).to_scipy().tocoo()
    rows = zip(arcs.row, arcs.col, arcs.data, strict=True)
    cloud = "source,target,weight\n" + "".join(f"{u},{v},{w}\n" for u, v, w in rows)
    err = cli("build cloud -o plain", cloud=cloud).err
    assert f"--landmarks 512 ({format_size(3000 * 1024)} more)" in err
    assert all(remedy in err for remedy in ("--method tight", "--method exact"))
    assert "build with landmarks" in cli("build cloud -o bare --no-landmarks").err
    assert "smaller error" not in cli("build cloud -o wide --landmarks 3000").err
    assert howfar.load("wide").nbytes > howfar.load("plain").nbytes + 3000 * 6000
