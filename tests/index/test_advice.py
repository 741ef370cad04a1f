"""The notice that a matrix would be faster with `method="exact"`."""

import sys

import numpy as np
import pytest

import howfar
from howfar.cli import main
from howfar.evaluation.generate import power_law, road_like
from howfar.runtime import notices


@pytest.fixture(scope="module")
def social():
    return howfar.build(power_law(3000, 0))


@pytest.fixture
def advice(monkeypatch, capsys):
    """A function that gives the lines of advice since its last call, as if in a new process."""
    monkeypatch.setattr(notices, "_advised", set())
    monkeypatch.setattr(notices, "_command", False)
    monkeypatch.setattr(notices, "_quiet_until", notices._quiet_until)

    def advice():
        printed = capsys.readouterr()
        assert printed.out == ""
        return [line for line in printed.err.splitlines() if "--method exact" in line]

    return advice


@pytest.fixture
def terminal(advice, monkeypatch):
    monkeypatch.setattr(notices, "watched", lambda: True)


def test_a_person_is_told_once_and_the_answers_stay(social, advice, terminal):
    rows = social.nodes[:256]
    cells = social.matrix(rows)
    (line,) = advice()
    assert 'method="exact"' in line
    assert (cells == social.distances(rows[:, None], social.nodes)).all()
    social.matrix(rows, method="tight")
    assert advice() == []


def test_a_library_that_nobody_watches_is_silent(social, advice, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: False)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    social.matrix(social.nodes[:256])
    assert advice() == []


def test_there_is_no_advice_without_a_gain(social, advice, terminal):
    rows = social.nodes[:256]
    social.matrix(rows[:4])
    social.matrix(rows, method="exact")
    howfar.build(social.graph, 1).matrix(rows)
    roads = howfar.build(road_like(20_000, 0))
    roads.matrix(roads.nodes[:400], roads.nodes[-400:])
    assert advice() == []


def test_the_command_says_it_once_wherever_it_writes(social, advice, tmp_path):
    social.save(tmp_path / "index")
    np.savetxt(tmp_path / "sources", social.nodes[:800], "%d")
    files = {name: str(tmp_path / name) for name in ("index", "sources", "out.npy")}
    with pytest.raises(SystemExit, match="0"):
        main(["matrix", files["index"], "--sources", files["sources"], "-o", files["out.npy"]])
    assert len(advice()) == 1
    assert (np.load(files["out.npy"]) == social.matrix(social.nodes[:800])).all()
