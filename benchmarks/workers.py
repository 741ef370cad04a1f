"""One Dask worker against two, on a Parquet table of pairs."""

import numpy as np

import howfar
from benchmarks.measuring import best_in_turn, random_pairs

_PARTITIONS = 16
# It stands for inf in the totals that check the answers.
_FAR = 1e18


def measure_workers(index, folder, pairs):
    import dask.dataframe as dd
    import pandas as pd
    from distributed import Client

    oracle = howfar.load(index)
    expected = 0.0
    for part in range(_PARTITIONS):
        sources, targets = random_pairs(oracle.nodes, pairs // _PARTITIONS, part)
        pd.DataFrame({"u": sources, "v": targets}).to_parquet(folder / f"pairs-{part}.parquet")
        expected += np.minimum(oracle.distances(sources, targets, method="tight"), _FAR).sum()

    totals = []

    def total(client):
        with client.as_current():
            frame = dd.read_parquet(str(folder / "pairs-*.parquet"))
            answers = howfar.dask.distances(index, frame, "u", "v", method="tight")
            totals.append(client.compute(answers.clip(upper=_FAR).sum()).result())

    options = {"threads_per_worker": 1, "dashboard_address": "127.0.0.1:0", "host": "127.0.0.1"}
    with Client(n_workers=1, **options) as one, Client(n_workers=2, **options) as two:
        taken = best_in_turn({"one": lambda: total(one), "two": lambda: total(two)}, 4)
    if not np.allclose(totals, expected, rtol=1e-12):
        raise AssertionError("the cluster's answers differ from local ones")
    return {"pairs": pairs, **taken}
