"""Tables that keep within the margins and may run over pages. Columns share the width as they do in a browser."""

import re
from typing import Any

import numpy as np
from docutils import nodes
from numpy.typing import NDArray
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

from tools.book.latex import raw_latex

LINE_POINTS = 450  # the width of the text on A4 paper
PADDING_POINTS = 8  # for both sides of a cell
FONT_POINTS = 9
LETTER_EMS = 0.56  # the width of a letter of code or of a heading. Those of prose are narrower
# A table with more than either may run over pages.
MOST_ROWS = 12
MOST_LETTERS = 1500


def shown_text(cell: nodes.Element) -> str:
    """About as many letters as the cell prints."""
    pieces = []
    for text in cell.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            symbols = re.sub(r"\\[a-zA-Z]+", "x", text.astext())
            pieces.append(re.sub(r"[{}_^]", "", symbols).replace(" ", "x"))
        else:
            pieces.append(text.astext())
    return "".join(pieces)


def column_widths(columns: list[list[str]]) -> tuple[NDArray[np.float64], float]:
    """The width of each column and the size of the font, in points."""
    longest_words = [max(map(len, " ".join(column).split()), default=1) for column in columns]
    longest_cells = [max(1, *map(len, column)) for column in columns]
    least = LETTER_EMS * FONT_POINTS * (np.array(longest_words) + 1)
    most = LETTER_EMS * FONT_POINTS * (np.array(longest_cells) + 1)
    room = LINE_POINTS - PADDING_POINTS * len(columns)
    if most.sum() <= room:
        return most, FONT_POINTS
    if least.sum() >= room:
        shrinkage = room / least.sum()
        return least * shrinkage, FONT_POINTS * shrinkage
    wanted = most - least
    return least + wanted * (room - least.sum()) / wanted.sum(), FONT_POINTS


class FitTables(SphinxPostTransform):
    formats = ("latex",)
    default_priority = 310

    def run(self, **_options: Any) -> None:
        for table in list(self.document.findall(nodes.table)):
            rows = [[shown_text(cell) for cell in row.findall(nodes.entry)] for row in table.findall(nodes.row)]
            if len(set(map(len, rows))) == 1:  # a table with merged cells is left to Sphinx
                self.fit(table, rows)

    def fit(self, table: nodes.table, rows: list[list[str]]) -> None:
        widths, font = column_widths([list(column) for column in zip(*rows, strict=True)])
        for paragraph in list(table.findall(nodes.paragraph)):
            if not paragraph.children:  # it would make its row two lines high
                paragraph.parent.remove(paragraph)
        layout = ""
        for column, width in zip(table.findall(nodes.colspec), widths, strict=True):
            alignment = r"\raggedleft" if column.get("flush_right") else r"\raggedright"
            layout += rf">{{{alignment}\arraybackslash}}p{{{width / LINE_POINTS:.4f}\linewidth}}"
        letters = sum(len(cell) for row in rows for cell in row)
        if len(rows) > MOST_ROWS or letters > MOST_LETTERS:
            table["classes"].append("longtable")
        style = rf"\fontsize{{{font:.1f}}}{{{1.2 * font:.1f}}}\selectfont"
        style += rf"\tabcolsep={PADDING_POINTS / 2}pt\def\arraystretch{{1.2}}"
        place = table.parent.index(table)
        table.parent.insert(place + 1, raw_latex(r"\par\endgroup"))
        table.parent.insert(place, [raw_latex(rf"\par\begingroup{style}"), addnodes.tabular_col_spec(spec=layout)])


def setup(app: Sphinx) -> None:
    app.add_post_transform(FitTables)
