"""Fill the reference pages from the source while MkDocs builds the manual."""

import typer

import kermack
from kermack.cli.app import app


def on_page_markdown(markdown, page, **_):
    fill = {"api.md": _api, "commands.md": _commands}.get(page.file.src_uri)
    return markdown if fill is None else f"{markdown}\n{fill()}"


def _api():
    things = [getattr(kermack, name) for name in kermack.__all__]
    things += [getattr(kermack.formulas, name) for name in kermack.formulas.__all__]
    return "\n".join(f"::: {it.__module__}.{it.__name__}\n" for it in things if callable(it))


def _commands():
    sections = []
    for name, command in typer.main.get_command(app).commands.items():
        context = typer.Context(command, info_name=f"kermack {name}", terminal_width=100)
        sections.append(f"## kermack {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(sections)
