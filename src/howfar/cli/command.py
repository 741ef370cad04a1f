"""How every command takes its words: options given twice, and nodes that look like options."""

import re
import warnings
from collections import Counter
from typing import Any

import click

_NEGATIVE = re.compile(r"-\.?[0-9]")
_ESCAPE = "\0"
"""Marks a negative number as a node. No real argument can contain it."""


class Command(click.Command):
    """A command that warns if an option for one value is given more than once."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # A parser consumes its list, so each gets a copy.
        rest = super().parse_args(ctx, list(args))
        _, _, occurrences = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(occurrences).items():
            if count > 1 and _holds_one_value(option):
                spellings = "/".join([*option.opts, *option.secondary_opts])
                message = f"{spellings} is given {count} times, and only the last is used"
                warnings.warn(message, stacklevel=1)
        return rest


class NodeCommand(Command):
    """A command whose arguments include nodes, so that -5 is a node and not an option."""

    # They are refused in `parse_args`, once they are as the user wrote them.
    allow_extra_args = True

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, self._escaped(args))
        if rest:
            noun = "argument" if len(rest) == 1 else "arguments"
            ctx.fail(f"Got unexpected extra {noun} ({' '.join(map(_unescaped, rest))})")
        ctx.params = {name: _unescaped(value) for name, value in ctx.params.items()}
        return rest

    def _escaped(self, words: list[str]) -> list[str]:
        """The words, with a mark on each negative number that is not the value of an option."""
        options_with_values = {
            spelling
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for spelling in option.opts
        }
        escaped = []
        previous = ""
        for word in words:
            is_node = _NEGATIVE.match(word) and previous not in options_with_values
            escaped.append(_ESCAPE + word if is_node else word)
            previous = word
        return escaped


def _holds_one_value(option: click.Parameter) -> bool:
    """Whether a later use replaces an earlier one, as with -k 2 -k 3 or --header --no-header."""
    if not isinstance(option, click.Option) or option.multiple:
        return False
    return not option.is_flag or bool(option.secondary_opts)


def _unescaped(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_unescaped, value))
    return value.removeprefix(_ESCAPE) if isinstance(value, str) else value
