"""Docs pages that are rendered from results: prose in a template, figures in its slots."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from string import Template

from matplotlib.figure import Figure


def fill(template: Path, page: Path, **slots: object) -> None:
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(Template(template.read_text("utf-8")).substitute(slots), "utf-8")


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Without the library's version in it, the same results give the same file.
    figure.savefig(path, dpi=90, metadata={"Software": None})
