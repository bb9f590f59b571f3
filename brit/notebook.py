"""Running a notebook through papermill, in the Python that is running now."""

import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager


def execute(source: Path, parameters: dict[str, Any] | None = None, cwd: Path | None = None) -> Any:
    """Run a jupytext source, and return the notebook with its outputs."""
    with tempfile.TemporaryDirectory() as folder:

        class OwnKernel(AsyncKernelManager):
            """Ignores installed kernels, which may belong to another environment, and opens no network port."""

            def __init__(self, **options: Any) -> None:
                specs = KernelSpecManager(kernel_dirs=[])
                super().__init__(**options, kernel_spec_manager=specs, transport="ipc", ip=f"{folder}/kernel")

        draft = Path(folder) / f"{source.stem}.ipynb"
        nbformat.write(jupytext.read(source), draft)
        options = {
            "kernel_name": "python3",
            "language": "python",
            "progress_bar": False,
            "kernel_manager_class": OwnKernel,
        }
        # The kernel is interrupted as it is shut down, and would log that as an error.
        options["extra_arguments"] = ["--IPKernelApp.log_level=CRITICAL"]
        return papermill.execute_notebook(draft, None, parameters, cwd=cwd, **options)
