"""`howfar aggregate`."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

JOBS = "jobs,node,loss\n1,1,-0.5\n2,17,-1e-7\n3,3,0\n"


def test_it_counts_targets_by_default(cli):
    out = cli("aggregate numbers --sources s --within 5", s="1\n2\n100\n").out
    assert out == "source,total\n1,2\n2,4\n100,2\n"


def test_a_column_for_each_amount(cli):
    files = {"s": "1\n17\n", "t": JOBS}
    out = cli(
        "aggregate numbers --sources s --targets t --amount jobs --amount loss --within 8", **files
    ).out
    assert out == "source,jobs,loss\n1,4,-0.5\n17,5,-1e-07\n"


def test_a_large_negative_total(cli):
    out = cli("aggregate numbers --sources t --targets t --amount x", t="node,x\n1,-1e20\n").out
    assert out == "source,x\n1,-100000000000000000000\n"


def test_the_half_life_and_parquet(cli):
    pq.write_table(pa.table({"node": [1, 17], "jobs": [8.0, 4.0]}), "t.parquet")
    words = "--sources t.parquet --targets t.parquet --amount jobs --half-life 5 -o out.parquet"
    assert cli(f"aggregate numbers {words}").status == 0
    assert pq.read_table("out.parquet").to_pydict() == {"source": [1, 17], "jobs": [9, 6]}


def test_it_follows_the_arcs(cli):
    cli("build g --directed -o i", g="1 2 5\n2 3 1\n")
    assert cli("aggregate i").out.split()[1:] == ["1,3", "2,2", "3,1"]
    assert cli("aggregate i --reverse").out.split()[1:] == ["1,1", "2,2", "3,3"]


def test_text_stays_text_and_a_decimal_comma_is_read(cli):
    table = "node;area\n007;1,5\nNA;2,25\n"
    out = cli("aggregate words --sources t --targets t --amount area", t=table).out
    assert out == "source,area\n007,3.75\nNA,3.75\n"


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("", "missing"),
        ("inf", "not finite"),
        ("many", "'many' is not a number"),
        ('"1,500"', "could be"),
    ],
)
def test_a_bad_amount_has_its_line(cli, cell, message):
    status, out, err = cli(
        "aggregate numbers --targets t --amount jobs", t=f"node,jobs\n1,5\n2,{cell}\n"
    )
    assert (status, out) == (1, "")
    assert "line 3, column 'jobs'" in err
    assert message in err
    assert "weight" not in err


@pytest.mark.parametrize("file", ["St. Louis.csv", "weights.csv"])
@pytest.mark.parametrize(
    ("cell", "problem"),
    [
        ("many", "'many' is not a number. Write plain numbers, such as 1500.5"),
        ("net weight. tons", "'net weight. tons' is not a number. Write plain numbers"),
        ('"1,500"', "1,500 could be 1500 or 1.500. Name the decimal mark"),
        ("9" * 30, "is outside 0 to 2^53"),
    ],
)
def test_the_error_for_an_amount_keeps_the_users_words(cli, file, cell, problem):
    table = f"node,weight\n1,5\n2,{cell}\n"
    status, _, err = cli("aggregate numbers --amount weight --targets", file, **{file: table})
    assert status == 1
    assert f"error: {file}, line 3, column 'weight': the amount {problem}" in err


def test_a_bad_amount_in_parquet_is_called_an_amount(cli):
    pq.write_table(pa.table({"node": [1, 2], "jobs": ["5", "many"]}), "weights.parquet")
    err = cli("aggregate numbers --amount jobs --targets weights.parquet").err
    assert "error: weights.parquet" in err
    assert "the amount 'many' is not a number. Write plain numbers" in err


def test_a_missing_column_is_named(cli):
    status, _, err = cli("aggregate numbers --targets t --amount staff", t=JOBS)
    assert status == 1
    assert "'staff'" in err


@pytest.mark.parametrize(
    "words", ["--amount jobs", "--within -1", "--half-life 0", "--half-life x"]
)
def test_bad_usage(cli, words):
    status, out, err = cli(f"aggregate numbers {words}")
    assert (status, out) == (2, "")
    assert words.split()[0] in err


def test_a_column_of_counts_is_not_taken_for_the_nodes_in_silence(cli):
    command = "aggregate numbers --targets offices --amount jobs"
    assert "taking column 'floors'" in cli(command, offices="tract,jobs,floors\n555,5,1\n").err
    assert "warning" not in cli(command, offices="tract,jobs,home_node\n555,5,1\n").err


def test_the_column_of_nodes_may_be_named_beside_a_plain_list(cli):
    command = "aggregate numbers --sources homes --targets offices --column node --within 0"
    offices = "id;node;source\n1;2;1.500\n2;3;2.250\n"
    status, out, err = cli(
        f"{command} --amount source --decimal ,", homes="2\n3\n", offices=offices
    )
    assert (status, out, err) == (0, "source,source.1\n2,1500\n3,2250\n", "")
