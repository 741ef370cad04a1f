"""`howfar update` with a layer of lines."""

import warnings
from pathlib import Path

import pytest

import howfar
from tests.maps.test_gaps import drawn
from tests.maps.test_lines import UTM, A, B, C, D, E, layer

BENT = [C, (500_011, 5_000_001), E]


@pytest.fixture
def update(cli):
    """Runs the command on an oracle and a layer, and leaves the result in the file `new`."""

    def update(oracle, changes, *options):
        oracle.save("old")
        changes.to_file("changes.gpkg")
        return cli("update old changes.gpkg -o new", *options)

    return update


def assert_same_as(oracle):
    oracle.save("expected")
    assert Path("new").read_bytes() == Path("expected").read_bytes()


def test_update_does_not_measure_lines_unasked(update):
    frame = layer([A, B], [B, C], u=[1, 2], v=[2, 3], time=[10, 20], length=[0.3, 0.6], toll=1)
    oracle = howfar.build(frame, 1, weight="time", keep=["time", "length", "toll"])

    def totals(*columns):
        changes = frame[1:].assign(time=50, toll=7)[["u", "v", "geometry", *columns]]
        assert update(oracle, changes).status == 0
        return {name: howfar.load("new").distance(2, 3, along=name) for name in oracle.kept}

    assert totals("toll") == {"time": 20, "length": 0.6, "toll": 7}
    assert totals("time") == {"time": 50, "length": 0.6, "toll": 1}


@pytest.mark.parametrize(
    ("columns", "weight"),
    [({}, "auto"), ({"lanes": 2}, "auto"), ({"length": 50}, "auto"), ({"time": 50}, "time")],
)
def test_bare_lines_do_what_they_do_in_python(update, columns, weight):
    oracle = howfar.build(layer([A, B, C], BENT, [B, D]), 1)
    changes = layer([A, D, E, B], BENT).assign(**columns)
    status, _, err = update(oracle, changes, "--weight", weight)
    assert (status, "3 edges added" in err, "warning" in err) == (0, True, False), err
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not in proportion")
        assert_same_as(oracle.with_edges(howfar.read_graph(changes, weight=weight)))


def test_a_bare_line_that_is_measured_again_keeps_its_length(update):
    oracle = howfar.build(layer([A, B, C], BENT), 1)
    assert "changes: 2 edges of the same length\n" in update(oracle, layer(BENT)).err


def test_a_bare_line_closes_each_of_its_segments(update):
    oracle = howfar.build(layer([A, B, C], BENT, time=[10, 20]), 1, weight="time", keep="time")
    assert "changes: 2 edges removed\n" in update(oracle, layer(BENT, time=[float("inf")])).err


def test_bare_lines_are_not_measured_unasked_for_an_index_in_seconds(update):
    oracle = howfar.build(layer([A, B], [B, C], time=[10, 20]), 1, weight="time")
    refused = update(oracle, layer([A, C]))
    assert (refused.status, "pass --weight length" in refused.err) == (1, True)
    assert update(oracle, layer([A, C]), "--weight", "length").status == 0
    assert howfar.load("new").distance(0, 2) == 9


def test_a_bare_line_is_one_hop_in_an_index_of_hops(update):
    oracle = howfar.build(layer([A, B], [B, C]), 1, weight=None)
    assert update(oracle, layer([A, C])).status == 0
    assert howfar.load("new").distance(0, 2) == 1


def test_many_scattered_lines_are_no_cause_for_a_warning(update):
    points = [(500_000 + 10 * step, 5_000_000) for step in range(60)]
    scattered = layer(*(points[start : start + 2] for start in range(0, 60, 3)))
    status, _, err = update(howfar.build(layer(points), 1), scattered)
    assert (status, "warning" in err) == (0, False), err


def test_a_vertex_must_lie_on_a_node(update):
    refused = update(howfar.build(layer([A, B], [B, C]), 1), layer([B, D]))
    assert (refused.status, "has 0 nodes at (500003, 5000004)" in refused.err) == (1, True)
    refused = update(howfar.load("numbers"), layer([A, B], cost=[1]))
    assert (refused.status, "has 0 nodes at" in refused.err) == (1, True)


@pytest.mark.parametrize("bend", [0, 0.2])
def test_lines_are_fitted_to_an_index_that_was_built_with_a_tolerance(cli, update, bend):
    lines = [(0, 0), (100, 0)], [(30, 0.4), (30, 50)], [(100.3, bend), (200, 0)]
    frame = drawn(*lines, time=[10.0, 5.0, 20.0])
    frame.to_file("roads.gpkg")
    built = cli("build roads.gpkg -k 1 --weight time --keep time --tolerance 0.5 -o roads.howfar")
    assert "tolerance: closed 2 gaps within 0.5" in built.err
    oracle = howfar.load("roads.howfar")

    doubled = frame.assign(time=2 * frame.time)
    assert "--tolerance" in update(oracle, doubled).err
    assert "changes: 4 edges longer\n" in update(oracle, doubled, "--tolerance", "0.5").err
    assert howfar.load("new").matrix() == pytest.approx(2 * oracle.matrix(), rel=1e-3)
    closed = frame[:1].assign(time=float("inf"))
    assert "changes: 2 edges removed\n" in update(oracle, closed, "--tolerance", "0.5").err
    refused = update(oracle, drawn([(0, 0), (9, 9)], time=[1]), "--tolerance", "0.5")
    assert (refused.status, "no node within the tolerance" in refused.err) == (1, True)


def test_the_recorded_unit_says_whether_lines_are_measured(update):
    # These times equal the lengths by chance.
    timed = howfar.build(layer([A, B], [B, C], time=[3, 6]), 1, weight="time")
    assert "gives no lengths" in update(timed, layer([A, C])).err
    # Here few edges are as long as the distance between their ends any more.
    for crs in UTM, None:
        measured = howfar.build(layer([A, B, D], [B, C], crs=crs), 1)
        measured = measured.with_edges([0, 1, 1], [1, 2, 3], 50)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            assert update(measured, layer([A, C], crs=crs)).status == 0
        assert howfar.load("new").distance(0, 3) == 9
