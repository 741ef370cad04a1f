"""What each stage of reading a table promises the others."""

import copy
import dataclasses

import pytest

from howfar import GraphError
from howfar.readers import source
from howfar.readers.options import ReadOptions
from howfar.readers.tables import stages
from howfar.readers.tables.detect.roles import detect_layout
from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.layout import Declarations, TableFormat
from howfar.readers.tables.read.cells import read_cells
from howfar.readers.tables.read.delimited import TextTable
from howfar.readers.tables.read.nodes import read_nodes
from howfar.readers.tables.read.values import read_values
from howfar.readers.tables.table import Hints
from tests.graph.plain import read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DOUBTFUL = {
    "counting hops": "source,target,km\na,b,1\n",
    "size of the graph": "6 6\n1 2\n2 3\n3 4\n4 1\n1 5\n5 6\n",
    "letter case": "source,target\nParis,Lyon\nparis,Nice\n",
    "decimal point": "source,target,weight\na,b,1.500\nb,c,20\n",
    "Unix times": "1 2 1500000000\n2 3 1500000001\n",
    "as one-way": "source,target,oneway\na,b,yes\nb,c,no\n",
    "as a comment": "source,target\na,b\n# c,d\n",
}


@pytest.mark.parametrize("doubt", DOUBTFUL)
def test_only_the_diagnosis_warns_and_nothing_changes_the_table(tmp_path, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read_text(tmp_path, DOUBTFUL[doubt])

    options = ReadOptions()
    with source.open_source(tmp_path / "graph.txt") as opened:
        table = TextTable(opened, Hints())
        layout = detect_layout(table, options, TableFormat("csv"), Declarations())
        before = copy.deepcopy([layout, table.header, table.dialect, table.sample])
        read_values(read_nodes(table, layout, read_cells(table, layout), options), options)
    assert [layout, table.header, table.dialect, table.sample] == before


def test_detection_reads_only_the_start_and_gives_a_frozen_layout(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_PIECE_BYTES", 1000)
    path = tmp_path / "long.csv"
    path.write_text("length,to,from\n" + "5,first,second\n" * 50_000)
    with source.open_source(path) as opened:
        layout = detect_layout(
            TextTable(opened, Hints()), ReadOptions(), TableFormat("csv"), Declarations()
        )
        assert opened.amount_read() < opened.size / 5
    assert (layout.source, layout.target, layout.weight.column) == (2, 1, 0)
    with pytest.raises(dataclasses.FrozenInstanceError):
        layout.source = 0


def test_a_check_is_a_function_in_a_list(tmp_path, monkeypatch):
    def zero_lengths(reading):
        for row, weight in enumerate(reading.rows.weights):
            if weight == 0:
                yield Doubt(f"{reading.rows.location(row)}: the length is 0")

    monkeypatch.setattr(stages, "EDGE_CHECKS", (*stages.EDGE_CHECKS, zero_lengths))
    with pytest.warns(UserWarning, match="line 3: the length is 0"):
        assert read_text(tmp_path, "source,target,weight\na,b,1\nb,c,0\n").num_edges == 2


def test_a_doubt_about_the_nodes_comes_before_a_fault_in_the_weights(tmp_path):
    text = "source,target,weight\na,b,1\nb,c,2\n\nnode,name,town\n"
    with pytest.raises(GraphError, match="second header"):
        read_text(tmp_path, text)
