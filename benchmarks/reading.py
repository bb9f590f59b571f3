"""``read_prices`` against pandas, on 500 assets over 30 years: ``python -m benchmarks.reading``."""

import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import brit
from benchmarks.record import hardware, peak_memory, record

Reader = Callable[[Path], pd.DataFrame]
ROUNDS = 9


def wide(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True)


def long(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=["date"]).pivot(index="date", columns="ticker", values="close")


def measure(reader: Reader, small: Path, path: Path) -> tuple[float, float]:
    """Seconds, and the megabytes by which the process grew. The small file loads the libraries first."""
    reader(small)
    before, start = peak_memory(reset=True), time.perf_counter()
    reader(path)
    return time.perf_counter() - start, (peak_memory() - before) / 1e6


def main() -> None:
    moves = 0.01 * np.random.default_rng(0).standard_normal((7560, 500))
    dates = pd.bdate_range("1995-01-02", periods=len(moves), name="date")
    prices = pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates, [f"S{i:03}" for i in range(500)]).round(4)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        small, path = Path(folder, "small.csv"), Path(folder, "prices.csv")
        for peer, name in [(wide, "`read_csv`"), (long, "`read_csv` and `pivot`")]:
            for table, file in [(prices.iloc[:300, :2], small), (prices, path)]:
                (table if peer is wide else table.stack().rename_axis(["date", "ticker"]).rename("close")).to_csv(file)
            np.testing.assert_allclose(brit.read_prices(path), peer(path), rtol=1e-12)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
                readers: list[Reader] = [brit.read_prices, peer]
                runs = [[pool.submit(measure, each, small, path).result() for each in readers] for _ in range(ROUNDS)]
            (seconds, memory), (peer_seconds, peer_memory) = np.median(runs, axis=0)
            rows.append(
                {
                    "File": peer.__name__,
                    "Peer": name,
                    "brit, s": f"{seconds:.2f}",
                    "Time / peer's": f"{seconds / peer_seconds:.1f}",
                    "brit, MB": f"{memory:.0f}",
                    "Memory / peer's": f"{memory / peer_memory:.1f}",
                }
            )
    record("reading", pd.DataFrame(rows), hardware())


if __name__ == "__main__":
    main()
