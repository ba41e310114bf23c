"""Fill the reference pages from the source while MkDocs builds the manual."""

import re

import typer

import kermack
from kermack.cli.app import app
from kermack.results.base import Result


def on_page_markdown(markdown, page, **_):
    fill = {"api.md": _api, "commands.md": _commands}.get(page.file.src_uri)
    return markdown if fill is None else f"{markdown}\n{fill()}"


def on_page_content(html, page, **_):
    """Leave defaults to the signatures: names that share an entry would show the first one's."""
    if page.file.src_uri != "api.md":
        return html
    return re.sub(r"(?<=</code></b>)\s+\(<code>.*?\)(?=\s+\N{EN DASH})", "", html, flags=re.DOTALL)


def _api():
    things = [getattr(kermack, name) for name in kermack.__all__]
    things += [getattr(kermack.formulas, name) for name in kermack.formulas.__all__]
    return "\n".join(_entry(thing) for thing in things if callable(thing))


def _entry(thing):
    """A result is never made by hand, so it shows no signature."""
    is_result = isinstance(thing, type) and issubclass(thing, Result)
    options = "    options: {merge_init_into_class: false}\n" if is_result else ""
    return f"::: {thing.__module__}.{thing.__name__}\n{options}"


def _commands():
    sections = []
    for name, command in typer.main.get_command(app).commands.items():
        context = typer.Context(command, info_name=f"kermack {name}", terminal_width=100)
        sections.append(f"## kermack {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(sections)
