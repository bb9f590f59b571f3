"""The ``brit`` command."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import brit
from brit.data.datasets import DJI_URL, download_dji
from brit.data.jumps import JUMP_CHOICES
from brit.data.prices import VALUE_KINDS
from brit.data.reading.files import list_files
from brit.data.signals import PRESETS
from brit.errors import BritError, BritWarning, OutputError
from brit.output import require_writable, write_csv

_FORMAT_OPTIONS = ("start", "calendar", "dayfirst", "date_format", "decimal", "encoding")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Bad input prints one line and returns 2."""
    options = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to stop
    with warnings.catch_warnings():
        warnings.simplefilter("always", BritWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            options.run(options)
        except BritError as error:
            _say("error", error)
            return 2
    return 0


def _say(kind: str, message: object) -> None:
    print(f"brit: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def _fit(options: argparse.Namespace) -> None:
    prices = _prices(options)
    fit = brit.fit_gmr(
        prices,
        _signals(options, prices),
        options.window,
        options.penalty,
        returns=options.returns,
        constrained=not options.unconstrained,
        weights=options.weights,
        covariance=options.covariance,
        step=options.step,
        min_obs=options.min_obs,
        n_jobs=options.n_jobs,
    )
    _show(fit, options.out)


def _rationality(options: argparse.Namespace) -> None:
    names = ("step", "weights", "risk_aversion", "prior_spread", "impact", "discount", "shuffles", "seed", "n_jobs")
    given = {name: getattr(options, name) for name in names if getattr(options, name) is not None}
    prices = _prices(options)
    for note in prices.attrs["notes"]:
        print(note)
    _show(brit.fit_rationality(prices, options.window, **given), options.out)


def _report(options: argparse.Namespace) -> None:
    brit.write_report(options.file, options.out, n_jobs=options.n_jobs, **_read_options(options))
    print(options.out)


def _prices(options: argparse.Namespace) -> pd.DataFrame:
    return brit.read_prices(options.file, **_read_options(options))


def _read_options(options: argparse.Namespace) -> dict[str, Any]:
    if options.out:
        require_writable(options.out)
        sources = list_files([*options.file, *getattr(options, "signal_file", [])], [])
        if Path(options.out).expanduser().resolve() in [source.resolve() for source in sources]:
            raise OutputError(f"--out would overwrite {options.out}, which is being read")
    return {
        name: getattr(options, name) for name in (*_FORMAT_OPTIONS, "column", "sheet", "values", "jumps", "positive")
    }


def _signals(options: argparse.Namespace, prices: pd.DataFrame) -> dict[str, Any]:
    """A file with one column that is no asset's is a signal for all of them."""
    signals = {name: name for name in (options.signals or "ema" * (not options.signal_file)).split(",") if name}
    for path in options.signal_file:
        table = brit.read_signals(path, **{name: getattr(options, name) for name in _FORMAT_OPTIONS})
        signals[path] = table.iloc[:, 0] if table.shape[1] == 1 and table.columns[0] not in prices else table
    return signals


def _show(fit: brit.GMRFit | brit.RationalityFit, out: str | None) -> None:
    if out:
        write_csv(fit.params, out)
    print(fit.summary())
    if len(failures := fit.failures):
        print(failures.to_string(index=False))


def _download(options: argparse.Namespace) -> None:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    print(download_dji(options.url))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="brit", description=brit.__doc__)
    parser.add_argument("--version", action="version", version=f"brit {brit.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    prices = argparse.ArgumentParser(add_help=False)
    prices.add_argument("file", metavar="FILE", nargs="+", help="files or folders of prices")
    reading = prices.add_argument_group("reading the file")
    reading.add_argument("--start", metavar="DATE", help="the date of the first row, for a file with no dates")
    reading.add_argument("--calendar", default="XNYS", help="the exchange that dates such a file (default: XNYS)")
    reading.add_argument("--column", help="the field to read (default: the adjusted close, or else the close)")
    reading.add_argument("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2023 is in February")
    reading.add_argument("--date-format", help="a strptime format, for dates that are not recognised")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    reading.add_argument("--encoding", help="if the detected one is wrong")
    reading.add_argument("--sheet", help="if the workbook has several")
    reading.add_argument("--values", choices=VALUE_KINDS, default="prices", help="what the numbers are")
    reading.add_argument("--jumps", choices=JUMP_CHOICES, default="warn", help="for jumps that look like splits")
    reading.add_argument(
        "--keep-nonpositive",
        dest="positive",
        action="store_false",
        help="leave out the windows with a price of zero or less, and fit the rest",
    )
    table = argparse.ArgumentParser(add_help=False, parents=[prices])
    table.add_argument(
        "--window",
        default="year",
        type=lambda text: int(text) if text.isdecimal() else text,
        help="year, all, or the days in a rolling window (default: year)",
    )
    table.add_argument("--n-jobs", type=int, help="workers for the windows; -1 is one per core (default: 1)")
    table.add_argument("--out", metavar="CSV", help="write the table of estimates here")

    fit = commands.add_parser("fit", parents=[table], help="fit geometric mean reversion to a file of prices")
    fit.set_defaults(run=_fit)
    fit.add_argument("--signals", help=f"any of {', '.join(PRESETS)}, joined by commas (default: ema)")
    fit.add_argument(
        "--penalty", type=float, help="pull of the weights' sum to one (default: 0.01; 0 if unconstrained)"
    )
    fit.add_argument(
        "--signal-file",
        action="append",
        default=[],
        metavar="FILE",
        help="a signal of your own, in the units of the prices; repeat for more",
    )
    fit.add_argument("--returns", choices=["simple", "log"], default="simple", help="default: simple")
    fit.add_argument("--unconstrained", action="store_true", help="let the weights be negative")
    fit.add_argument("--weights", choices=["asset", "pooled"], default="asset", help="default: asset")
    fit.add_argument("--covariance", choices=["diagonal", "full"], default="diagonal", help="default: diagonal")
    fit.add_argument("--step", type=int, default=1, help="days between rolling windows (default: 1)")
    fit.add_argument("--min-obs", type=int, default=20, help="the fewest returns that a window needs (default: 20)")

    beta = commands.add_parser("rationality", parents=[table], help="estimate market-implied rationality from prices")
    beta.set_defaults(run=_rationality)
    beta.add_argument("--step", type=int, help="days between rolling windows (default: a quarter of the window)")
    beta.add_argument("--weights", choices=["equal", "value"], help="value suits market caps (default: equal)")
    beta.add_argument("--risk-aversion", type=float, help="held fixed (default: 1.25)")
    beta.add_argument("--prior-spread", type=float, help="of a day's trade, per unit held; fixed (default: 0.002)")
    beta.add_argument("--impact", type=float, help="fall in the return when a holding doubles; fixed (default: 0)")
    beta.add_argument("--discount", type=float, help="per day; fixed (default: 0.99)")
    beta.add_argument("--shuffles", type=int, help="refits on shuffled returns, per window (default: 100)")
    beta.add_argument("--seed", type=int, help="draws the shuffles (default: 0)")

    report = commands.add_parser("report", parents=[prices], help="write a one-page HTML report on a file of prices")
    report.set_defaults(run=_report)
    report.add_argument("--out", metavar="HTML", default="report.html", help="default: report.html")
    report.add_argument("--n-jobs", type=int, default=-1, help="workers (default: one per core)")

    download = commands.add_parser("download", help="fetch the paper's DJI market caps into the cache")
    download.set_defaults(run=_download)
    download.add_argument("--url", default=DJI_URL, help="another address for the same file; its hash is checked")
    return parser
