"""Places on an index whose network is damaged: wrong answers at worst, and never a crash."""

import contextlib

import numpy as np
import pytest

import howfar
from howfar.engine import Engine
from howfar.index.file import allocate, shapes_of
from howfar.index.parts import IndexParts
from howfar.oracle import engine_of, oracle_over
from howfar.places import requests
from tests.index.damage import damages
from tests.places.towns import town


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("region_share", [0, 100])
@pytest.mark.parametrize("name", ["offsets", "neighbors", "lengths"])
def test_every_call_ends(name, region_share, monkeypatch):
    monkeypatch.setattr(requests, "_EXTENDING", -1e12)
    monkeypatch.setattr(requests, "_REGION_SHARE", region_share)
    sound = town(directed=True)
    places, _ = sound.located(4, seed=2)
    engine = engine_of(sound.oracle)
    answered = 0
    for damaged in damages(engine.arrays[f"network.{name}"], np.random.default_rng(0)):
        arrays = allocate(shapes_of(engine.arrays), engine.arrays)
        arrays[f"network.{name}"].view(np.uint8)[:] = damaged
        with contextlib.suppress(howfar.IndexFileError):
            oracle = oracle_over(Engine(IndexParts(engine.header, arrays)))
            assert oracle.distances(places, places[::-1], along="toll").shape == (len(places),)
            assert len(oracle.paths(places, places[::-1])) == len(places)
            assert len(oracle.nearest(places[:3], places, 2).source) <= 6
            assert len(oracle.aggregate(places, places[:3], within=300)) == len(places)
            answered += 1
    assert answered
