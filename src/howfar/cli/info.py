"""`howfar info`."""

from typing import Any

import click

from howfar.cli.command import Command
from howfar.cli.options import json_option
from howfar.index.header import IndexHeader, Kind
from howfar.runtime.sizes import format_size

_KINDS = {
    Kind.CHECHIK: "Chechik's oracle",
    Kind.HUBS: "hub labels",
    Kind.SEPARATORS: "separator labels",
}
_LEADING_FIELDS = (
    "kind",
    "nodes",
    "edges",
    "directed",
    "components",
    "labels",
    "weights",
    "k",
    "stretch",
    "hierarchy",
)
# An index of labels keeps the fields of Chechik's oracle in its summary, for programs that read the
# JSON. The text gives some another name, and leaves out those that are None here.
_EXACT_FIELDS = {
    "hierarchy": "node_order",
    "bunch_entries": "label_entries",
    **dict.fromkeys(["stretch", "landmarks", "ramsey_trees", "ramsey_leaves"]),
}


@click.command(cls=Command)
@click.argument("index")
@click.option("--verify", is_flag=True, help="Read the whole file and check it for damage.")
@json_option
def info(index: str, verify: bool, as_json: bool) -> None:
    """Describe an index."""
    import json

    from howfar.errors import IndexFileError
    from howfar.index.file import read_envelope, verify_file

    envelope = verify_file(index) if verify else read_envelope(index)
    try:
        header = IndexHeader.from_json(envelope.meta)
    except IndexFileError as error:
        raise IndexFileError(f"{index} cannot be used: {error}") from None
    summary = header.summary() | {"kind": header.kind, "directed": header.directed}
    facts = {key: summary[key] for key in [*_LEADING_FIELDS, *sorted(summary)]}
    facts["nbytes"] = envelope.nbytes
    facts["format_version"] = envelope.version
    if header.coordinates is not None:
        facts["coordinates"] = header.coordinates.crs or "planar"
    if header.bends:
        facts["bends"] = header.bends
    if header.weight.name is not None:
        facts["weight_name"] = header.weight.name
    if header.weight.unit is not None:
        facts["weight_unit"] = header.weight.unit
    if header.changed:
        facts["changed"] = True
    if verify:
        facts["verified"] = True
    click.echo(json.dumps(facts, indent=2) if as_json else _as_text(facts, header.kind))


def _as_text(facts: dict[str, Any], kind: Kind) -> str:
    titles: dict[str, str | None] = {"nbytes": "bytes"}
    texts = {key: _plain(value) for key, value in facts.items()}
    texts["kind"] = _KINDS[kind]
    texts["nbytes"] += f" ({format_size(facts['nbytes'])})"
    if kind != Kind.CHECHIK:
        titles |= _EXACT_FIELDS
        texts["k"] += " (exact)"
    lines = {}
    for key, text in texts.items():
        if title := titles.get(key, key):
            lines[title.replace("_", " ")] = text
    width = max(map(len, lines))
    return "\n".join(f"{title:<{width}}  {text}" for title, text in lines.items())


def _plain(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_plain, value))
    return f"{value:,}" if isinstance(value, int) else str(value)
