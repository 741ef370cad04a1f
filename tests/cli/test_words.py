"""What holds for the words of every command: repeated options, and text that stays as it is."""

import warnings

import click
import pytest

from howfar.cli import howfar as commands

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
    """The warnings from parsing these words, with whatever else the command requires."""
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
