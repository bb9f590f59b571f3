"""Running the report's notebook, and turning its outputs into one self-contained page."""

import html
import importlib.util
import json
import warnings
from pathlib import Path
from typing import Any

from brit.data.reader import read_prices
from brit.errors import BritWarning, MissingExtraError
from brit.gmr.calibration import fit_gmr
from brit.output import require_writable, write_text
from brit.report.markup import page

HERE = Path(__file__).parent
NEEDED = ("ipykernel", "jupytext", "markdown_it", "papermill")


def write_report(prices: Any, out: str | Path, *, n_jobs: int | None = -1, **read_options: Any) -> None:
    """Write the report on the file ``prices`` to the HTML file ``out``. ``read_options`` go to :func:`read_prices`."""
    if missing := [name for name in NEEDED if importlib.util.find_spec(name) is None]:
        raise MissingExtraError(
            f"a report needs {', '.join(missing)}: install brit with its `report` extra, as in pip install '.[report]'"
        )
    from brit.notebook import execute

    require_writable(out)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BritWarning)  # the page lists them
        fit_gmr(read_prices(prices, **read_options), window="all")  # so that unusable data fails here, in one line
    files = [str(path) for path in (prices if isinstance(prices, list | tuple) else [prices])]
    # As one JSON string, so that no file name is ever part of the notebook's code.
    request = json.dumps({"files": files, "read_options": read_options, "n_jobs": n_jobs}, default=str)
    write_text(out, render(execute(HERE / "template.py", {"request": request})))


def render(notebook: Any) -> str:
    """The prose and the outputs, without the code."""
    from markdown_it import MarkdownIt

    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(MarkdownIt().render(cell.source))
        parts += [
            output.data["text/html"] for output in cell.get("outputs", []) if "text/html" in output.get("data", {})
        ]
        parts += [
            f"<pre>{html.escape(output.text)}</pre>"
            for output in cell.get("outputs", [])
            if output.get("name") == "stdout"
        ]
    return page(parts)
