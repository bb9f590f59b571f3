"""Writing a study's results where the book includes them."""

import os
import platform
import resource
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from brit.support.output import write_text

RESULTS = Path(__file__).parent / "results"


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    versions = f"Python {platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}"
    return f"Measured on {os.cpu_count()} cores of {name}, with {versions}."


def peak_memory(*, reset: bool = False) -> float:
    """The most bytes that this process has held. Only Linux can count afresh from now."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if reset:
        Path("/proc/self/clear_refs").write_text("5")
    return 1024 * next(int(line.split()[1]) for line in status.read_text().splitlines() if line.startswith("VmHWM"))


def record(name: str, table: pd.DataFrame, note: str = "") -> None:
    text = table.to_markdown(index=False, disable_numparse=True) + (f"\n\n{note}\n" if note else "\n")
    RESULTS.mkdir(exist_ok=True)
    write_text(RESULTS / f"{name}.md", text)
    print(text, flush=True)
