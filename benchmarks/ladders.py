"""Ladders: graphs on which the Thorup-Zwick walk is long, as it never is on real ones.

Nodes 0 and 1 are s and t, at distance d. Node i + 1 is a leaf of level i. It is attached to s if i
is even and to t if i is odd, too near for the pivot below it to be in t's bunch.
"""

import numpy as np


def ladder_edges(k, d, evens, odds=None):
    """Sources, targets and lengths, given the radii r_2, r_4, … of s."""
    radii = dict(zip(range(0, k, 2), [0, *evens], strict=True))
    for i in range(1, k, 2):
        if odds:
            radii[i] = odds[i // 2]
        elif i + 1 < k:
            radii[i] = (radii[i - 1] + radii[i + 1]) // 2
        else:
            radii[i] = radii[i - 1] + 1
    leaves = [(i % 2, i + 1, radii[i]) for i in range(1, k)]
    return np.array([(0, 1, d), *leaves]).T


def random_radii(k, rng):
    """d and the even radii. Check-Ind fails at a gap under 2d, and succeeds at a wider one."""
    d = int(rng.integers(500, 2000))
    count = (k - 1) // 2
    growth = np.sort(rng.random(count)) ** rng.uniform(0, 6) * rng.uniform(0.1, 1.9)
    is_wide = rng.random(count) < rng.choice([0, 0.05, 0.2])
    gaps = np.where(is_wide, rng.uniform(2, 4), growth)
    return d, np.cumsum(2 + (gaps * d).astype(int)).tolist()
