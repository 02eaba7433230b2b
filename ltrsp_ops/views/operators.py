"""What each operator of a search did with its time."""

from collections.abc import Mapping

from ltrsp_ops.engine.steering import Record
from ltrsp_ops.views.layout import add_row, print_table, table
from ltrsp_ops.views.text import money, open_console


def print_operators(records: Mapping[str, Record]) -> None:
    """On stderr, the longest first. Gains add up over the options that an operator worked on."""
    console = open_console(stderr=True)
    used = {name: record for name, record in records.items() if record.turns}
    if not used:
        console.print("No operator took a turn.")
        return
    rows = table("Operator", ">Turns", ">Seconds", ">Saving", ">Rise of the bound")
    for name, record in sorted(used.items(), key=lambda item: -item[1].seconds):
        gains = money(record.saving), money(record.bound_rise)
        add_row(rows, name, f"{record.turns:,}", f"{record.seconds:.2f}", *gains)
    print_table(console, rows)
