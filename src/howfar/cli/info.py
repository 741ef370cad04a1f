"""`howfar info`."""

import click

from howfar.cli.command import Command
from howfar.cli.options import json_option

_KINDS = {"chechik": "Chechik's oracle", "hubs": "hub labels", "separators": "separator labels"}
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
    from howfar.index.file import read_header, verify_file
    from howfar.runtime.sizes import format_size

    header = verify_file(index) if verify else read_header(index)
    summary = header.meta.get("summary")
    if not isinstance(summary, dict):
        raise IndexFileError(f"{index} is damaged: its header does not describe a graph")
    summary = {"kind": header.meta.get("kind", "chechik"), "directed": False, **summary}
    facts = {key: summary[key] for key in _LEADING_FIELDS if key in summary}
    facts |= {**summary, "nbytes": header.nbytes, "format_version": header.version}
    if isinstance(coordinates := header.meta.get("coordinates"), dict):
        facts["coordinates"] = coordinates.get("crs") or "planar"
    if verify:
        facts["verified"] = True
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    titles: dict[str, str | None] = {"nbytes": "bytes"}
    texts = {key: _plain(value) for key, value in facts.items()}
    texts["kind"] = _KINDS.get(texts["kind"], texts["kind"])
    texts["nbytes"] += f" ({format_size(header.nbytes)})"
    if summary.get("k") == 1 and not summary.get("ramsey_trees"):
        titles |= _EXACT_FIELDS
        texts["k"] += " (exact)"
    lines = {title: text for key, text in texts.items() if (title := titles.get(key, key))}
    width = max(map(len, lines))
    for title, text in lines.items():
        click.echo(f"{title.replace('_', ' '):<{width}}  {text}")


def _plain(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_plain, value))
    return f"{value:,}" if isinstance(value, int) else str(value)
