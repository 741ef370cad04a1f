"""Only an `inf` that is written removes an edge. A numeral that overflows is refused."""

import io
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import howfar

INF = float("inf")


def parquet(length):
    buffer = io.BytesIO()
    pd.DataFrame({"u": [1], "v": [2], "length": [length]}).to_parquet(buffer)
    return buffer.getvalue()


# Each of these gives the edge from 1 to 2 the length that replaces the @.
TEXTS = {
    "plain": "1 2 @\n",
    "csv": "u,v,length\n1,2,@\n2,3,1.5\n",
    "beside inf": "u,v,length\n2,3,inf\n1,2,@\n",
    "decimal comma": "u;v;length\n1;2;@\n2;3;1,5\n",
    "reverse": "u,v,cost,reverse_cost\n2,1,-1,@\n",
    "dicts": "1 2 {'weight': @}\n",
    "numpy dicts": "1 2 {'weight': np.float64(@)}\n",
    "dimacs": "p sp 2 1\na 1 2 @\n",
    "mtx": "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 @\n",
    "pajek": "*Vertices 2\n*Arcs\n1 2 @\n",
    "gml": "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight @ ] ]",
    "graphml": '<graphml><key id="w" for="edge" attr.name="weight" attr.type="double"/>'
    '<graph edgedefault="undirected"><node id="1"/><node id="2"/>'
    '<edge source="1" target="2"><data key="w">@</data></edge></graph></graphml>',
}


def written(format, length):
    return parquet(length) if format == "parquet" else TEXTS[format].replace("@", length)


@pytest.mark.parametrize("format", [*TEXTS, "parquet"])
def test_in_any_format(cli, format):
    for numeral in "1e999", "2E+308", "9" * 401:
        status, _, err = cli("update numbers c -o new --symmetrize", c=written(format, numeral))
        assert (status, Path("new").exists()) == (1, False), err
        assert "beyond the limit of 1e300" in err
    status, _, err = cli("update numbers c -o new --symmetrize", c=written(format, "inf"))
    assert status == 0, err
    assert howfar.load("new").distance(1, 2) == INF


def test_the_error_names_the_line_and_the_numeral(cli):
    refused = cli("update numbers c -o new", c=written("beside inf", "1e999"))
    assert "line 3: the weight is 1e999, which is beyond the limit of 1e300" in refused.err


def test_with_a_fortran_exponent(cli):
    refused = cli("update numbers c -o new --symmetrize", c=written("mtx", "1D999"))
    assert "beyond the limit of 1e300" in refused.err


def test_in_a_kept_value(cli):
    cli("build roads -o old -k 1 --keep toll", roads="u,v,cost,toll\n1,2,5,1\n")
    refused = cli("update old c -o new", c="u,v,toll\n1,2,-1e999\n")
    assert "line 2: the value of 'toll' is -1e999" in refused.err


@pytest.mark.parametrize("wrapping", ["%s", '{"type": "FeatureCollection", "features": [%s]}'])
def test_in_geojson(cli, wrapping):
    feature = """{"type": "Feature", "properties": {"u": 1, "v": 2, "cost": @, "note": "1e999"},
        "geometry": {"type": "LineString", "coordinates": [[9, 45], [9, 46]]}}"""
    command = "update numbers c.geojson -o new"
    refused = cli(command, **{"c.geojson": wrapping % feature.replace("@", "1e999")})
    assert (refused.status, "1e999" in refused.err) == (1, True)
    assert cli(command, **{"c.geojson": wrapping % feature.replace("@", "Infinity")}).status == 0
    assert howfar.load("new").distance(1, 2) == INF


def test_in_the_arguments_of_with_edges():
    oracle = howfar.load("numbers")
    too_large = ["1e999", Decimal("1e999"), Fraction(10**999), [b"1e999"], np.array(["1e999"])]
    if (widest := np.finfo(np.longdouble).max) > np.finfo(np.float64).max:
        too_large += [widest, np.array([widest]), np.ma.masked_array([widest])]
    for length in too_large:
        with pytest.raises(howfar.GraphError, match="1e300"):
            oracle.with_edges(1, 2, length)
    for length in "inf", Decimal("Infinity"), np.float32(INF), np.array([INF], np.longdouble):
        assert oracle.with_edges(1, 2, length).distance(1, 2) == INF
