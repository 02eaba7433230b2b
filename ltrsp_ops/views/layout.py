"""Terminal building blocks. Every piece of text goes through `plain` here."""

import re

from rich import box
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ltrsp_ops.views.text import plain

GOOD, CAUTION, BAD, FAINT = "green", "yellow", "red", "dim"

Cell = str | Text

# rich breaks lines even at a no-break space, so a private character holds "180 t" or "T2 (Thu)".
_UNBROKEN, _GLUE = re.compile(r"(?<=\d) (?=(?:t|h|min)\b|\()|(?<=\(by) "), "\ue000"


def text(content: str, style: str = "") -> Text:
    """The style covers this content alone, not what is later added to it."""
    return Text.assemble((plain(content), style))


def paragraph(console: Console, content: Cell, style: str = "", indent: int = 0) -> None:
    if not content:
        return
    line = text(content, style) if isinstance(content, str) else content.copy()
    line.plain = _UNBROKEN.sub(_GLUE, line.plain)
    for wrapped in line.wrap(console, max(console.width - indent, 10), overflow="fold"):
        wrapped.plain = wrapped.plain.replace(_GLUE, " ").rstrip()
        console.print(Text(" " * indent) + wrapped)


def heading(console: Console, title: str, note: str = "") -> None:
    console.print()
    paragraph(console, Text.assemble(text(title, "bold"), text(note and f"  {note}", FAINT)))


def table(*headers: str) -> Table:
    """A header that starts with `>` marks a column of figures."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        figures = header.startswith(">")
        result.add_column(header.removeprefix(">"), justify="right" if figures else "left", overflow="fold")
    return result


def add_row(target: Table, *cells: Cell, style: str = "") -> None:
    target.add_row(*(text(cell) if isinstance(cell, str) else cell for cell in cells), style=style)


def print_table(console: Console, rows: RenderableType) -> None:
    """With no spaces at the ends of lines, which would wrap when pasted into a message."""
    for segments in console.render_lines(rows, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def print_list(console: Console, rows: list[tuple[Cell, ...]]) -> None:
    """Indented rows with no header, whose last column wraps."""
    if not rows:
        return
    grid = Table.grid(padding=(0, 2))
    for _ in rows[0]:
        grid.add_column(overflow="fold")
    for row in rows:
        add_row(grid, *row)
    print_table(console, Padding(grid, (0, 0, 0, 2), expand=False))
