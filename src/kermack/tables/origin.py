"""Where a table comes from, with a record of how it is being read."""

from dataclasses import dataclass, field

from kermack.errors import InputError, InputWarning, printable, warn


@dataclass(kw_only=True)
class Origin:
    name: str
    is_sheet: bool = False  # so it has rows and not lines, and its own numbers have a point
    decimal: str | None = None  # the decimal mark, if the user gave it
    notes: list[str] = field(default_factory=list)

    def error(self, line: int, problem: str) -> InputError:
        place = "row" if self.is_sheet else "line"
        return InputError(f"{self.name}, {place} {line}: {printable(problem)}")

    def warn(self, note: str, remedy: str = "") -> None:
        """Note something that may not be what the user meant, and make sure that it is seen."""
        self.notes.append(note)
        warn(printable(f"{self.name}: {note}. {remedy}".strip()), InputWarning)

    def describe(self, kind: str) -> str:
        return printable("; ".join([kind, *self.notes]))
