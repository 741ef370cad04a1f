"""Choosing the cases of a grid that a default run takes. `conftest.py` applies the choice."""

import itertools
import zlib


def slice_of(cases):
    """A few of one test's cases, among which every value of each axis appears.

    Each `parametrize` decorator is an axis, and so is each parametrised fixture. The choice depends
    only on the cases' ids, so every worker and every run makes the same one.
    """
    # The order settles ties. A hash gives tests with the same axes different combinations.
    candidates = sorted(cases, key=lambda case: zlib.crc32(case.nodeid.encode()))
    values = {case: _axis_values(case) for case in candidates}
    pairs = {case: set(itertools.combinations(values[case], 2)) for case in candidates}
    missing_values = set().union(*values.values())
    missing_pairs = set().union(*pairs.values())

    def gain(case):
        # New pairs of values keep two short axes from changing in step.
        return len(missing_values.intersection(values[case])), len(missing_pairs & pairs[case])

    chosen = []
    while missing_values:
        best = max(candidates, key=gain)
        chosen.append(best)
        missing_values.difference_update(values[best])
        missing_pairs -= pairs[best]
    return chosen


def _axis_values(case):
    """For each axis, its argument names and the identities of the values that the case has.

    A value may be an array or a dict, which no set can hold, but its cases share one object.
    """
    arguments = case.callspec.params
    axes = [_argument_names(mark) for mark in case.iter_markers("parametrize")]
    fixtures = set(arguments).difference(*axes)
    axes += [(name,) for name in sorted(fixtures)]
    return [(names, tuple(id(arguments[name]) for name in names)) for names in axes]


def _argument_names(mark):
    names = mark.args[0]
    if isinstance(names, str):
        return tuple(names.replace(",", " ").split())
    return tuple(names)
