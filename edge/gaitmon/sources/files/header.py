"""The names of a table's columns, among the titles, units and messages above its rows."""

from itertools import zip_longest

from gaitmon.sources.text.line_names import HEADER_LINES, is_header
from gaitmon.sources.text.names import names_a_foot, role_of
from gaitmon.sources.text.notation import is_value


def find_header(
    above: list[list[str]], rows: list[list[str]], values: tuple[int, ...], *, by_blanks: bool
) -> list[str] | None:
    """Of the lines that have a word over each value, the last to name a foot, else the last.

    `above` and the first few `rows` are cells, and `values` are the columns that hold numbers.
    """
    above, row = above[-HEADER_LINES:], rows[0]
    # R's write.table numbers the rows, and leaves no cell for that name.
    if row[-1] and [cells[:1] for cells in rows[:3]] == [["1"], ["2"], ["3"]]:
        above = [
            ["row", *names]
            if 0 < len(names) == len(row) - 1 and role_of(names[0]) != "count"
            else names
            for names in above
        ]
    fitting = [at for at, names in enumerate(above) if _fits(names, row, values, by_blanks)]
    for at in reversed(fitting):
        if names_a_foot(above[at]):
            return _joined(above[at], above[at + 1] if at + 1 in fitting else [])  # With units.
    if not fitting:
        return None
    names = above[fitting[-1]]
    # A spreadsheet's cell that is merged over a foot's sensors is saved over the first of them.
    feet = above[fitting[-1] - 1] if fitting[-1] else []
    merged = len(feet) == len(names) and sum(names_a_foot([cell]) for cell in feet) == 2
    return _joined(names, feet) if merged else names


def _fits(names: list[str], row: list[str], values: tuple[int, ...], by_blanks: bool) -> bool:
    if len(names) != len(row) if by_blanks else len(names) <= values[-1]:
        return False
    # Blanks part any message into words, such as `Zeroing right foot`.
    if by_blanks and names_a_foot(names) and not is_header(names):
        return False
    # pandas and R leave their index column without a name.
    return all(names[i] and not is_value(names[i]) for i in values if i)


def _joined(names: list[str], more: list[str]) -> list[str]:
    pairs = zip_longest(names, more[: len(names)], fillvalue="")
    return [" ".join(pair).strip() for pair in pairs]
