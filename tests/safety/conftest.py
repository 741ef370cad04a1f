import numpy as np
import pytest

import howfar
from howfar.evaluation.generate import road_like

NODES = 2000


@pytest.fixture(scope="session")
def built():
    return howfar.build(road_like(NODES, 0))


@pytest.fixture(scope="session")
def rival():
    """An index of the same nodes with other distances."""
    return howfar.build(road_like(NODES, 1))


@pytest.fixture
def saved(built, tmp_path):
    built.save(path := tmp_path / "roads.howfar")
    return path


@pytest.fixture(scope="session")
def pairs():
    return np.random.default_rng(0).integers(NODES, size=(2, 20_000))
