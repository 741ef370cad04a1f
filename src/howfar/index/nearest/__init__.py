"""The nearest targets of many sources, exactly, on any kind of index.

There are four ways, which differ only in time:

    from each source    a search that stops early: for few sources, or a small radius
    from each target    the same the other way round: for all within a radius of few targets
    from all targets    one search that settles every node: for many sources
    by labels           a matrix, if the index is exact: for short lists that lie far apart

The cost of the last two follows from the sizes. That of a search depends on where the nodes lie, so
a few are tried first.
"""
