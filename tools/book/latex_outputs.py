"""A cell's HTML output on paper: its sentences, tables and drawings, as they stand before any control is moved."""

import base64
import re
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

DRAWING = re.compile(r"(<svg\b.*?</svg>)", re.DOTALL)
MINUS = re.compile(r"(?<![^\s(])-(?=\d)")  # a hyphen that starts a number


def printable(html: str) -> list[nodes.Element]:
    # An HTML parser would spoil a drawing, by putting names such as viewBox in lower case.
    parts: list[nodes.Element] = []
    for piece in DRAWING.split(html):
        if DRAWING.fullmatch(piece):
            parts.append(image_of(piece))
        else:
            parts.extend(text_and_tables(piece))
    return parts


def image_of(svg: str) -> nodes.image:
    if "xmlns=" not in svg:
        svg = svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif"', 1)
    address = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    return nodes.image(uri=address, candidates={"?": address}, width="75%", align="center")


def text_and_tables(html: str) -> list[nodes.Element]:
    parts: list[nodes.Element] = []
    for element in BeautifulSoup(html, "html.parser").find_all(["p", "table"]):
        if re.search(r"display:\s*none", str(element.get("style"))):
            continue
        if element.name == "table":
            parts.append(table_of(element))
        else:
            parts.append(nodes.paragraph(text=" ".join(element.get_text().split())))
    return parts


def grid_of(rows: list[Tag]) -> list[list[str]]:
    """The text in each place. A cell that spans several places is written in the first."""
    places: dict[tuple[int, int], str] = {}
    for down, row in enumerate(rows):
        across = 0
        for cell in row.find_all(["th", "td"]):
            while (down, across) in places:
                across += 1
            for below in range(int(str(cell.get("rowspan", "1")))):
                for beside in range(int(str(cell.get("colspan", "1")))):
                    places[down + below, across + beside] = ""
            places[down, across] = cell.get_text().strip()
    width = 1 + max(across for _, across in places)
    return [[places.get((down, across), "") for across in range(width)] for down in range(len(rows))]


def row_of(texts: list[str]) -> nodes.row:
    row = nodes.row()
    for text in texts:
        row += nodes.entry("", nodes.paragraph(text=MINUS.sub("\N{MINUS SIGN}", text)))
    return row


def table_of(element: Tag) -> nodes.table:
    grid = grid_of(list(element.find_all("tr")))
    header_rows = len(element.select("thead tr"))
    labels = len(element.select("tbody tr:first-child th"))
    group = nodes.tgroup(cols=len(grid[0]))
    group.extend(nodes.colspec(colwidth=1, flush_right=column >= labels) for column in range(len(grid[0])))
    if header_rows:
        group += nodes.thead("", *map(row_of, grid[:header_rows]))
    group += nodes.tbody("", *map(row_of, grid[header_rows:]))
    return nodes.table("", group)


class PrintHtmlOutputs(SphinxPostTransform):
    formats = ("latex",)
    default_priority = 3  # before MyST-NB chooses among an output's forms

    def run(self, **_options: Any) -> None:
        for output in list(self.document.findall(nodes.container)):
            if output.get("nb_element") != "mime_bundle":
                continue
            forms = {form["mime_type"]: form for form in output.children if isinstance(form, nodes.Element)}
            if "text/html" in forms and set(forms) <= {"text/html", "text/plain"}:
                output.parent.replace(output, printable(forms["text/html"].astext()))


def setup(app: Sphinx) -> None:
    app.add_post_transform(PrintHtmlOutputs)
