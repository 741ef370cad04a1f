"""What holds for the words of every command: repeated options, and text that stays as it is."""

import warnings

import click
import pytest

import howfar
from howfar.cli import howfar as commands
from howfar.cli.session import run
from howfar.errors import DependencyError

RED = "\x1b[31mred\x1b[0m"
# Values that pass the options' checks. Any other option takes "1".
VALUES = {"encoding": "utf-8", "delimiter": ",", "max_size": "1GB", "plot": "error.png"}


def uses(option):
    """The words of each way to give an option."""
    if option.is_flag:
        return [[spelling] for spelling in (*option.opts, *option.secondary_opts)]
    if isinstance(option.type, click.Choice):
        value = option.type.choices[0]
    else:
        value = VALUES.get(option.name, "1")
    ways = [[spelling, *[value] * option.nargs] for spelling in option.opts]
    if option.nargs == 1:
        for spelling in option.opts:
            ways.append([f"{spelling}={value}" if spelling.startswith("--") else spelling + value])
    return ways


def warnings_of(command, words):
    """The warnings from parsing these words."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        command.make_context(command.name, words)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("name", commands.commands)
def test_each_option_for_one_value_warns_if_it_is_repeated(name):
    command = commands.commands[name]
    for option in command.params:
        if not isinstance(option, click.Option):
            continue
        required = []
        for other in command.params:
            if other.required and other is not option:
                required += uses(other)[0] if isinstance(other, click.Option) else ["file"]
        harmless = option.multiple or (option.is_flag and not option.secondary_opts)
        for first in uses(option):
            assert warnings_of(command, [*required, *first]) == []
            for second in uses(option):
                messages = warnings_of(command, [*first, *required, *second])
                assert len(messages) == (0 if harmless else 1)
                assert all(option.opts[-1] in message for message in messages)


def test_the_last_of_a_repeated_option_is_used(cli):
    status, out, err = cli("aggregate numbers --sources s --within 0 --within=5", s="1\n")
    assert (status, out) == (0, "source,total\n1,2\n")
    assert err == "howfar: warning: --within is given 2 times, and only the last is used\n"


def test_a_repeated_option_beside_a_negative_node(cli):
    status, out, err = cli("query numbers --method tight -5 --method exact -5")
    assert (status, out) == (0, "0\n")
    assert "--method is given 2 times" in err


def test_a_value_that_looks_like_its_option_is_no_repeat(cli):
    assert cli("aggregate numbers --sources --sources", **{"--sources": "1\n"}).err == ""


@pytest.mark.parametrize(
    ("extra", "message"), [("-7", "argument (-7)"), ("-7 x", "arguments (-7 x)")]
)
def test_extra_nodes_are_refused_as_they_were_written(cli, extra, message):
    status, _, err = cli(f"query numbers 1 -5 {extra}")
    assert status == 2
    assert err.endswith(f"Error: Got unexpected extra {message}\n")


def test_the_second_of_two_columns_may_look_like_a_negative_node():
    words = ["index", "--source-xy", "-1", "-2"]
    context = commands.commands["query"].make_context("query", words)
    assert context.params["source_xy"] == ("-1", "-2")


@pytest.fixture
def colourful():
    """An index with an escape sequence in the name of a node, and in that of a kept value."""
    graph = howfar.Graph.from_edges(["a", "c"], [RED, "d"], [1, 1], keep={RED: [5, 6]})
    howfar.build(graph, 1).save("colourful")


@pytest.mark.usefixtures("colourful")
@pytest.mark.parametrize(
    "command",
    [
        f"path colourful a {RED}",
        "path colourful --pairs pairs",
        "query colourful --pairs pairs",
        "matrix colourful",
        "nearest colourful",
        "aggregate colourful",
        "info colourful",
    ],
)
def test_a_result_keeps_an_escape_sequence(cli, command):
    assert RED in cli(command, pairs=f"source,target\na,{RED}\n").out


@pytest.mark.usefixtures("colourful")
@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"path colourful c {RED}", f"no path from c to {RED}"),
        (f"info {RED}.howfar", f"error: {RED}.howfar: No such file"),
        (f"query colourful --pairs {RED}", f"warning: {RED} is empty"),
        (f"query colourful a a {RED}", f"extra argument ({RED})"),
        (f"info colourful {RED}", f"extra argument ({RED})"),
    ],
)
def test_a_message_keeps_an_escape_sequence(cli, command, message):
    assert message in cli(command, **{RED: ""}).err


def test_a_warning_keeps_a_line_separator_in_a_name(cli):
    name = "no\u2028pairs"
    assert f"warning: {name} is empty" in cli("query numbers --pairs", name, **{name: ""}).err


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (DependencyError("it needs more: get it"), "it needs more: get it"),
        (ImportError("no pip install", name="scipy"), "no pip install; reinstall howfar"),
        (ImportError("gone", name="matplotlib.text"), "gone; pip install 'howfar[plot]'"),
    ],
)
def test_a_failed_import_gets_one_remedy(capsys, error, message):
    @click.command()
    def command():
        raise error

    assert run(command, []) == 1
    assert capsys.readouterr().err == f"howfar: error: {message}\n"
