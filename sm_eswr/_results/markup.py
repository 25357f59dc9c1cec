"""Summaries whose text stays text in HTML and LaTeX, which statsmodels' does not."""

import html
from collections.abc import Callable
from copy import deepcopy

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
        "\r": " ",
    }
)


def _latex(text: str) -> str:
    return text.translate(_LATEX)


def _html(text: str) -> str:
    return html.escape(text, quote=False)


class _Table(SimpleTable):
    def _escaped(self, escape: Callable[[str], str]) -> SimpleTable:
        table = deepcopy(self)
        table.__class__, table.title = SimpleTable, self.title and escape(self.title)
        for cell in (cell for row in table for cell in row):
            if isinstance(cell.data, str):
                cell.data = escape(cell.data)
        return table

    def as_html(self, **options: object) -> str:
        return self._escaped(_html).as_html(**options)

    def as_latex_tabular(self, center: bool = True, **options: object) -> str:
        own = {
            "replacements": {}
        } | options  # statsmodels would escape some signs again
        return self._escaped(_latex).as_latex_tabular(center, **own)


class _Summary(Summary):
    def _with_notes(
        self, tables: list[SimpleTable], escape: Callable[[str], str]
    ) -> Summary:
        summary = Summary()
        summary.tables = tables
        if self.extra_txt:
            summary.add_extra_txt([*map(escape, self.extra_txt.split("\n"))])
        return summary

    def as_html(self) -> str:
        return self._with_notes(self.tables, _html).as_html()

    def as_latex(self) -> str:
        """statsmodels joins the tables, which fails if one is narrower than the first."""
        *others, last = self.tables
        if all(len(table[0]) >= len(self.tables[0][0]) for table in self.tables):
            return self._with_notes(self.tables, _latex).as_latex()
        parts = [table.as_latex_tabular() for table in others]
        return "\n".join([*parts, self._with_notes([last], _latex).as_latex()])


def summary_of(tables: list[SimpleTable], lines: list[str]) -> Summary:
    summary = _Summary()
    summary.tables = tables
    for table in tables:
        table.__class__ = _Table  # statsmodels has built some of them
    summary.add_extra_txt(lines)
    return summary


def numbered(notes: list[str]) -> list[str]:
    return ["Notes:", *(f"[{i}] {note}" for i, note in enumerate(notes, 1))]
