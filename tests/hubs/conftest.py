import math

import pytest

from howfar.assembly import exact


@pytest.fixture(autouse=True)
def only_hub_labels(monkeypatch):
    monkeypatch.setattr(exact, "_FEWEST_NODES", math.inf)
