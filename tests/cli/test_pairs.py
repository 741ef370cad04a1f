"""query --pairs."""

import csv
import datetime
import gzip
import io
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ANSWERS = "source,target,distance\n1,3,8\n17,2,5\n1,100,inf\n"


def parquet(columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pairs",
    [
        "source,target\n1,3\n17,2\n1,100\n",
        "1 3\n17 2\n1 100",
        "Trips of May\n\nsource;target\r1;3\r;\r17;2\r1;100\r".encode("utf-16"),
        gzip.compress(b"# a comment\n1, 3\n17, 2\n1, 100\n"),
        parquet({"source": [1, 17, 1], "target": [3.0, 2.0, 100.0]}),
    ],
    ids=["csv", "plain", "spreadsheet", "gzip", "parquet"],
)
def test_every_form_gives_the_same_answers(cli, pairs):
    assert cli("query numbers --pairs pairs", pairs=pairs) == (0, ANSWERS, "")


def test_other_columns_stay_as_they_are(cli):
    pairs = 'id,Destination,note,Origin\n007,3," a,\n""b""",1\n1.50,2.0, NA ,17\n'
    out = cli("query numbers --pairs pairs", pairs=pairs).out
    assert out == (
        'id,Destination,note,Origin,distance\n007,3," a,\n""b""",1,8\n1.50,2.0, NA ,17,5\n'
    )


def test_text_labels_and_tabs(cli):
    pairs = "NA\t007\tx\nZürich, CH\tNA\ty\n"
    assert cli("query words --pairs pairs --method exact", pairs=pairs).out == (
        "source\ttarget\tcolumn_2\tdistance\nNA\t007\tx\t2\nZürich, CH\tNA\ty\t30\n"
    )


def test_columns_by_name_or_position(cli):
    for columns in ("--source p --target R", "--source 0 --target 2"):
        out = cli(f"query numbers --pairs pairs {columns}", pairs="p,q,r\n1,2,3\n").out
        assert out == "p,q,r,distance\n1,2,3,8\n"
    assert "--source and --target" in cli("query numbers --pairs pairs").err


def test_bounds(cli):
    out = cli("query numbers --pairs pairs --bounds --method exact", pairs="1,3\n").out
    assert out == "source,target,distance,lower,upper\n1,3,8,8,8\n"


def test_a_column_called_distance_is_kept(cli):
    _, out, err = cli("query numbers --pairs pairs", pairs="u,v,distance\n1,3,99\n")
    assert out == "u,v,distance,howfar_distance\n1,3,99,8\n"
    assert "already has a column 'distance'" in err


@pytest.mark.parametrize("pairs", ["source,target\n", parquet({"source": [], "target": []})])
def test_no_pairs_give_a_header(cli, pairs):
    assert cli("query numbers --pairs pairs", pairs=pairs) == (0, "source,target,distance\n", "")


@pytest.mark.parametrize("pairs", ["", "\n# nothing\n"])
def test_an_empty_file_gives_a_header_and_a_warning(cli, pairs):
    status, out, err = cli("query numbers --pairs pairs", pairs=pairs)
    assert (status, out) == (0, "source,target,distance\n")
    assert "warning: pairs is empty" in err


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (
            "u,v\n1,2\n\n# c\n17.0,17.5\n",
            "line 5: the node '17.5' in column 'v' is not in the graph",
        ),
        ("u,v\n1,2\n9,2\n", "line 3: the node 9 in column 'u'"),
        ("u,v\n1,2\n#N/A,2\n", "line 3: the node '#N/A'"),
        ("u,v\n1,2\n,2\n", "line 3: the node in column 'u' is missing"),
        (parquet({"u": [17.0, 17.5], "v": [1, 1]}), "row 2: the node 17.5"),
        (parquet({"u": [1, 1], "v": [1, None]}), "row 2: the node in column 'v' is missing"),
    ],
)
def test_an_unknown_node(cli, pairs, message):
    status, out, err = cli("query numbers --pairs pairs", pairs=pairs)
    assert (status, out) == (1, "")
    assert message in err
    assert "--unknown nan" in err
    status, out, err = cli("query numbers --pairs pairs --unknown nan")
    assert (status, out.count("\n"), out.endswith(",nan\n")) == (0, 3, True)
    assert "1 row with an unknown node" in err


def test_a_spreadsheet_error_in_another_column_loses_no_row(cli):
    out = cli("query numbers --pairs pairs", pairs="n,u,v\n#REF!,1,3\n2,1,3\n3,1,3\n").out
    assert out.splitlines()[1] == "#REF!,1,3,8"


def test_a_point_between_thousands_is_not_read_as_another_node(cli):
    assert cli("build roads", roads="1 2\n2 1000\n").status == 0
    for command in ("query roads.howfar --pairs", "matrix roads.howfar --column 0 --sources"):
        status, _, err = cli(command, "pairs", pairs="u;v\n2.000;1\n1.000;2\n")
        assert (status, "line 3: 1.000 could be the node 1 or the node 1000" in err) == (1, True)


def test_a_first_row_of_unknown_words_is_not_dropped_as_a_header(cli):
    status, _, err = cli("query words --pairs pairs", pairs="Paris,Rome\nNA,007\n")
    assert (status, "line 1" in err, "--header" in err) == (1, True, True)
    assert cli("query words --pairs pairs --header").out.startswith("Paris,Rome,distance\nNA,007,2")


def test_many_blocks_keep_their_order_and_their_lines(cli, folder):
    rows = [f"{i},1,{(2, 3, 17)[i % 3]}" for i in range(300_000)]
    pairs = "trip,from,to\n" + "\n".join(rows) + "\n"
    assert cli("query numbers --pairs pairs -o out.csv", pairs=pairs) == (0, "", "")
    expected = [f"{row},{(5, 8, 10)[i % 3]}" for i, row in enumerate(rows)]
    assert (folder / "out.csv").read_text().splitlines()[1:] == expected
    before = (folder / "out.csv").read_bytes()
    assert "line 300002" in cli("query numbers --pairs pairs -o out.csv", pairs=pairs + "0,1,9").err
    assert (folder / "out.csv").read_bytes() == before


def test_a_terminal_sees_a_progress_bar(cli, monkeypatch):
    monkeypatch.setattr("howfar.runtime.progress.watched", lambda: True)
    monkeypatch.setattr("howfar.runtime.progress._DELAY_SECONDS", 0)
    _, out, err = cli("query numbers --pairs pairs", pairs="1,3\n17,2\n1,100\n")
    assert (out, "answering pairs" in err) == (ANSWERS, True)


def test_formulas_stay_text_unless_raw(cli):
    rows = [["from", "to", "@note"], ["=1+1", "-x", "-5.5"], ["NA", "NA", " +cmd|' /C calc'!A0"]]
    pairs = "".join(",".join(row) + "\n" for row in rows)

    def cells(options):
        out = cli(f"query words --pairs pairs {options}", pairs=pairs).out
        return [row[:3] for row in csv.reader(io.StringIO(out))]

    assert cells("--raw") == rows
    assert cells("") == [
        ["from", "to", "'@note"],
        ["'=1+1", "'-x", "-5.5"],
        ["NA", "NA", "' +cmd|' /C calc'!A0"],
    ]


def test_the_name_of_the_output_decides_its_format(cli, folder):
    for name in ("out.TSV", "out.csv.gz", "out.parquet", "-"):
        out = cli("query numbers --pairs pairs -o", name, pairs="1,3\n17,2\n1,100\n").out
    assert out == ANSWERS
    assert (folder / "out.TSV").read_text() == ANSWERS.replace(",", "\t")
    assert gzip.decompress((folder / "out.csv.gz").read_bytes()).decode() == ANSWERS
    assert pq.read_table("out.parquet").to_pydict()["distance"] == [8, 5, float("inf")]


def test_parquet_keeps_its_types(cli):
    columns = {
        "day": [datetime.date(2024, 5, 1), None],
        "stops": [[1, 2], None],
        "from": pa.array([1, 17], pa.int16()),
        "to": pa.array(["3", "2"]).dictionary_encode(),
    }
    assert cli("query numbers --pairs pairs -o out.parquet", pairs=parquet(columns)).status == 0
    assert pq.read_table("out.parquet").equals(pa.table({**columns, "distance": [8.0, 5.0]}))
    assert cli("query numbers --pairs pairs").out == (
        'day,stops,from,to,distance\n2024-05-01,"[1, 2]",1,3,8\n,,17,2,5\n'
    )


def test_a_node_in_another_unicode_form_is_spelled_out(cli):
    outcome = cli("query words --pairs pairs", pairs='from,to\nNA,"Zu\u0308rich, CH"\n')
    assert outcome.status == 1
    assert r"written 'Zu\u0308rich, CH', and the graph has 'Z\xfcrich, CH'" in outcome.err


def test_a_row_may_begin_with_a_hash(cli):
    orders = (Path(__file__).parents[1] / "readers/cases/orders.csv").read_text()
    assert cli("build roads", roads="1 2\n2 3\n3 4\n").status == 0
    status, out, err = cli("query roads.howfar --method exact --pairs pairs", pairs=orders)
    assert (status, err) == (0, "")
    assert out == "order,from,to,distance\n8,1,2,1\n9,1,3,2\n#10,1,4,3\n11,2,4,2\n"


@pytest.mark.parametrize("first", ["#10", "%10", "# 10", "#", "##"])
@pytest.mark.parametrize("mark", [",", "\t", ";"])
@pytest.mark.parametrize("header", ["n,from,to\n", "#n,from,to\n", "#,from,to\n", ""])
def test_a_hash_in_a_column_without_nodes_loses_no_row(cli, first, mark, header):
    pairs = f"{header}{first},1,3\n8,1,2\n9,1,2\n{first},17,2\n".replace(",", mark)
    options = "" if header else "--source 1 --target 2"
    status, out, err = cli(f"query numbers --pairs pairs {options}", pairs=pairs)
    assert (status, err) == (0, "")
    assert [line[-1] for line in out.splitlines()[1:]] == list("8555")


@pytest.mark.parametrize("pairs", ["1 3\n#1 2\n2 3\n# 2 17\n", "u,v\n1,3\n%1,2\n2,3\n# 2,17\n"])
def test_pairs_that_are_commented_out_are_counted(cli, pairs):
    status, out, err = cli("query numbers --pairs pairs", pairs=pairs + "# the end of it\n")
    assert (status, out.count("\n")) == (0, 3)
    assert "as a comment, and 1 more line like it" in err


def test_a_folder_of_parts_keeps_their_order_and_their_keys(cli, folder):
    for day, part, target in [(1, 10, 17), (1, 9, 3), (2, 0, 2)]:
        (place := folder / "trips" / f"day={day}").mkdir(parents=True, exist_ok=True)
        (place / f"part.{part}.parquet").write_bytes(parquet({"u": [1], "v": [target]}))
    (folder / "trips" / "_SUCCESS").touch()
    out = "u,v,day,distance\n1,3,1,8\n1,17,1,10\n1,2,2,5\n"
    assert cli("query numbers --pairs trips") == (0, out, "")


def test_a_code_page_stops_only_what_would_copy_it(cli):
    pairs = "u,v,street\n1,3,Straße\n".encode("cp1252")
    status, out, err = cli("query numbers --pairs pairs", pairs=pairs)
    assert (status, out, "line 2" in err, "--encoding" in err) == (1, "", True, True)
    assert "Straße,8" in cli("query numbers --pairs pairs --encoding cp1252").out
    assert cli("matrix numbers --sources pairs --targets pairs --column u").out == "source,1\n1,0\n"


def test_build_takes_the_attribute_of_the_names(cli):
    path = str(Path(__file__).parents[1] / "readers/cases/named.gml")
    assert cli("build --names name -o named", path).status == 0
    assert cli("query named 0 1 --method exact").out == "5\n"


def test_times_that_python_lacks_are_written_as_text(cli):
    days = pa.array([[{"day": 3_000_000}]], pa.list_(pa.struct({"day": pa.date32()})))
    status, out, _ = cli(
        "query numbers --pairs pairs", pairs=parquet({"u": [1], "v": [3], "d": days})
    )
    assert (status, out.splitlines()[1]) == (0, '1,3,"[{""day"": ""10183-09-21""}]",8')


@pytest.mark.parametrize("header", ["source,target\n", ""])
def test_pairs_may_be_a_folder_of_csv_parts(cli, folder, header):
    (folder / "trips").mkdir()
    rows = "1,2\n", "", "2,1\n1,1\n"
    for number, text in enumerate(rows):
        (folder / "trips" / f"part-{number}.csv").write_text(header + text)
    (folder / "whole.csv").write_text(header + "".join(rows))
    status, out, _ = cli("query numbers --pairs trips")
    assert (status, out) == (0, cli("query numbers --pairs whole.csv").out)
    assert out.count("\n") == 4

    (folder / "trips" / "part-10.csv").write_text(header + "1,987654\n")
    line = 2 if header else 1
    assert f"part-10.csv, line {line}: the node 987654" in cli("query numbers --pairs trips").err
