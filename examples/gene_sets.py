"""How close are two sets of genes on a protein network, and is that closer than chance?

    python examples/gene_sets.py                              # a made-up network
    python examples/gene_sets.py LINKS FIRST.txt SECOND.txt   # your own files

LINKS is any graph file, such as STRING's protein links. The others list one name a line. The
measure is the mean, over the first set, of the hops to the nearest gene of the second. It needs
networkx, for the made-up network.
"""

import sys
from pathlib import Path

import networkx as nx
import numpy as np

import howfar

DRAWS = 200


def proximity(oracle, first, second):
    # `nearest` is always exact. A gene that reaches none of the second set has no row.
    hops = oracle.nearest(first, second).distance
    return hops.mean() if len(hops) else np.inf


def compare(network, first, second):
    # STRING's score is a confidence, where higher means closer. It is no length, so count hops.
    oracle = howfar.build(network, weight=None)
    if absent := [gene for gene in first + second if gene not in oracle]:
        print("not in the network:", *absent)
    first = [gene for gene in first if gene in oracle]
    second = [gene for gene in second if gene in oracle]
    if not first or not second:
        sys.exit("each set needs a gene that is in the network")

    # These draws are uniform. A study would match each gene with one of similar degree.
    random = np.random.default_rng(0)
    draws = (random.choice(oracle.nodes, len(first), replace=False) for _ in range(DRAWS))
    chance = np.array([proximity(oracle, genes, second) for genes in draws])
    observed = proximity(oracle, first, second)
    print(f"mean hops to the nearest gene: {observed:.2f}")
    print(f"median for random sets: {np.median(chance):.2f}")
    print(f"p = {(1 + np.sum(chance <= observed)) / (1 + DRAWS):.3f}")


def make_network():
    """Thirty modules of fifty proteins, and two sets of genes from the same module."""
    modules = nx.planted_partition_graph(30, 50, 0.15, 0.001, seed=0)
    network = nx.relabel_nodes(modules, "G{}".format)
    first = [f"G{i}" for i in range(10)]
    second = [f"G{i}" for i in range(10, 25)] + ["UNMAPPED"]
    return network, first, second


def read_genes(file):
    return Path(file).read_text("utf-8-sig").split()


if __name__ == "__main__":
    if len(sys.argv) == 4:
        links, first_file, second_file = sys.argv[1:]
        compare(links, read_genes(first_file), read_genes(second_file))
    elif len(sys.argv) == 1:
        compare(*make_network())
    else:
        sys.exit(__doc__)
