"""MkDocs hooks that let pages written to be read in the repository serve for the site as well.

The README is the home page, and a file outside docs/ that a page links to gets a page of its own.
A line `<!-- help COMMAND -->` becomes the text that `howfar COMMAND --help` prints.
"""

import posixpath
import re
from pathlib import Path

import click
from mkdocs.structure.files import File
from pymdownx.slugs import slugify

from howfar.cli import howfar

CHECKOUT = Path(__file__).parents[1]
_RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
_HELP_MARKER = re.compile(r"^<!-- help (\w+) -->$", re.MULTILINE)
_HELP_WIDTH = 84  # The characters that fit a code block of the theme without scrolling.


def on_config(config):
    # Headings get the anchors that GitHub gives them.
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")


def on_files(files, config):
    outside = set()

    def relinked(text, folder):
        def target(link):
            path = posixpath.normpath(posixpath.join(folder, link[0]))
            if path == "README.md":
                return "index.md"
            if path.startswith("docs/") or not (CHECKOUT / path).is_file():
                return path.removeprefix("docs/")
            outside.add(path)
            return f"repository/{path}.md"

        return _RELATIVE_LINK.sub(target, text)

    for page in files.documentation_pages():
        page.content_string = relinked(page.content_string, "docs")
    pages = {"index.md": relinked((CHECKOUT / "README.md").read_text("utf-8"), "")}
    for path in outside:
        language = "python" if path.endswith(".py") else "text"
        text = (CHECKOUT / path).read_text("utf-8")
        pages[f"repository/{path}.md"] = f"# {path}\n\n````{language}\n{text}````\n"
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown, **_):
    return _HELP_MARKER.sub(lambda marker: _help_block(marker[1]), markdown)


def _help_block(name):
    command = howfar.commands[name]
    context = click.Context(command, info_name=f"howfar {name}", terminal_width=_HELP_WIDTH)
    return f"```text\n{command.get_help(context)}\n```"
