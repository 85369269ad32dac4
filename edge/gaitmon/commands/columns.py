"""Prints rows of text as aligned columns."""

from collections.abc import Sequence


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    """The first row holds the headings. A column with nothing under its heading is left out."""
    from rich.cells import cell_len, set_cell_size  # Some scripts take two cells a character.

    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(cell_len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        print("  ".join(map(set_cell_size, row, widths)).rstrip())
