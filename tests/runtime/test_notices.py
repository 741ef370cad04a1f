"""Who is told of compiling, and how often."""

import importlib
import sys
import types

import pytest

from howfar.runtime import notices


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    importlib.reload(notices)
    clock = types.SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(notices, "time", clock)
    yield clock
    importlib.reload(notices)


def told(capsys, clock, *pauses, kept=True):
    """The lines said while a slow kernel compiles after each pause."""
    for pause in pauses:
        clock.now += pause
        notices.compiling(kept=kept)
        clock.now += 60
        notices.compiled()
    printed = capsys.readouterr()
    assert printed.out == ""
    return printed.err.splitlines()


def test_a_library_that_nobody_watches_is_silent(capsys, clock):
    assert told(capsys, clock, 0, 100) == []


@pytest.mark.parametrize("place", ["terminal", "notebook"])
def test_a_person_is_told_of_each_wait(capsys, clock, monkeypatch, place):
    if place == "terminal":
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    else:
        monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    first, second = told(capsys, clock, 0, 1, 1, 100, 1)
    assert first == second
    assert "this kind of call and graph" in first


def test_a_command_says_it_once_wherever_it_writes(capsys, clock):
    notices.announce_compiling()
    (line,) = told(capsys, clock, 0, 100, kept=False)
    assert "NUMBA_CACHE_DIR" in line


def test_a_command_may_speak_for_itself(capsys, clock):
    notices.announce_compiling(False)
    assert told(capsys, clock, 0, 100) == []
