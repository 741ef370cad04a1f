"""The jobs within ten minutes of each block, before and after a bridge closes.

    python examples/access_to_jobs.py

The town is made up. It writes access_to_jobs.png, and needs pandas and matplotlib.
"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import howfar

SIDE = 60
RIVER = 30
BRIDGES = (5, 30, 55)
LIMIT = 600  # seconds
WALKING_PACE = 0.72  # seconds for each metre between a door and its street


def make_town():
    """A grid with faster avenues, a river with three bridges, and most jobs on its south bank."""
    random = np.random.default_rng(0)
    nodes = np.arange(SIDE * SIDE)
    row, column = np.divmod(nodes, SIDE)
    blocks_from_centre = np.hypot(column - 32, row - 18)
    jobs = random.poisson(1 + 60 * np.exp(-(blocks_from_centre**2) / 80))
    junctions = pd.DataFrame({"node": nodes, "x": 150 * column, "y": 150 * row})
    # The door of each block is a third of the way along its street, and 20 m back from it.
    blocks = pd.DataFrame({"x": junctions.x + 50, "y": junctions.y + 20, "jobs": jobs})
    blocks = blocks[column < SIDE - 1].copy()

    east = nodes[column < SIDE - 1]
    north = nodes[(row < SIDE - 1) & ((row != RIVER) | np.isin(column, BRIDGES))]
    avenue = np.r_[row[east], column[north]] % 5 == 0
    seconds = np.where(avenue, 13, 24) * random.uniform(0.8, 1.2, len(avenue))
    streets = {"u": np.r_[east, north], "v": np.r_[east + 1, north + SIDE], "seconds": seconds}
    return junctions, pd.DataFrame(streets), blocks


def draw(blocks, bridge_point):
    figure = Figure((13, 4.2), dpi=120, layout="constrained")
    max_jobs = blocks["before"].max()
    panels = {"before": "Before", "after": "After the bridge closes", "lost": "Jobs lost"}
    for axes, (name, title) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        colours = {"cmap": "Reds"} if name == "lost" else {"vmin": 0, "vmax": max_jobs}
        dots = axes.scatter("x", "y", s=20, c=name, marker="s", data=blocks, **colours)
        axes.plot(*bridge_point, "wX", mec="black", ms=11)
        axes.set(aspect=1, title=title)
        axes.set_axis_off()
        figure.colorbar(dots, label=f"jobs within {LIMIT // 60} minutes", shrink=0.8)
    return figure


def main():
    junctions, streets, blocks = make_town()
    bridge = [RIVER * SIDE + BRIDGES[1], (RIVER + 1) * SIDE + BRIDGES[1]]

    today = howfar.build(streets, k=1, weight="seconds", coordinates=junctions)
    closed = today.with_edges(*bridge, np.inf)
    # Both scenarios use the same places, so that only the closure differs.
    doors = today.locate(blocks.x, blocks.y, offset_cost=WALKING_PACE)
    for name, oracle in {"before": today, "after": closed}.items():
        blocks[name] = oracle.aggregate(doors, doors, blocks["jobs"], within=LIMIT)
    blocks["lost"] = blocks["before"] - blocks["after"]

    draw(blocks, junctions.loc[bridge, ["x", "y"]].mean()).savefig("access_to_jobs.png")
    before, after = blocks[["before", "after"]].mean()
    print(f"jobs in reach of the average block: {before:,.0f} before, {after:,.0f} after")
    print(f"{(blocks['lost'] > 0).sum():,} of {len(blocks):,} blocks lose access to some")
    print("wrote access_to_jobs.png")
    return blocks


if __name__ == "__main__":
    main()
