"""The ``brit`` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import brit
from brit.data.datasets import DJI_URL, download_dji
from brit.data.signals import PRESETS
from brit.errors import BritError, BritWarning, OutputError
from brit.output import require_writable, write_csv


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Bad input prints one line and returns 2."""
    options = _parser().parse_args(argv)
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
    fit = brit.fit_gmr(
        _prices(options),
        options.signals.split(","),
        options.window,
        options.penalty,
        returns=options.returns,
        constrained=not options.unconstrained,
        weights=options.weights,
        covariance=options.covariance,
        step=options.step,
        min_obs=options.min_obs,
    )
    _show(fit, options.out)


def _rationality(options: argparse.Namespace) -> None:
    names = ("step", "weights", "risk_aversion", "prior_spread", "impact", "discount", "shuffles", "seed", "n_jobs")
    given = {name: getattr(options, name) for name in names if getattr(options, name) is not None}
    _show(brit.fit_rationality(_prices(options), options.window, **given), options.out)


def _report(options: argparse.Namespace) -> None:
    brit.write_report(options.file, options.out, n_jobs=options.n_jobs, **_read_options(options))
    print(options.out)


def _prices(options: argparse.Namespace) -> pd.DataFrame:
    return brit.read_prices(options.file, **_read_options(options))


def _read_options(options: argparse.Namespace) -> dict[str, Any]:
    if options.out:
        require_writable(options.out)
        if Path(options.out).expanduser().resolve() == Path(options.file).expanduser().resolve():
            raise OutputError(f"--out would overwrite the prices in {options.file}")
    # A fit reports a non-positive price by asset and window, and keeps the other assets.
    return {"start": options.start, "calendar": options.calendar, "positive": False}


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
    prices.add_argument("file", metavar="FILE", help="a CSV file with a column of prices per asset")
    prices.add_argument("--start", metavar="DATE", help="the date of the first row, for a file with no dates")
    prices.add_argument("--calendar", default="XNYS", help="the exchange that dates such a file (default: XNYS)")
    table = argparse.ArgumentParser(add_help=False, parents=[prices])
    table.add_argument(
        "--window",
        default="year",
        type=lambda text: int(text) if text.isdecimal() else text,
        help="year, all, or the days in a rolling window (default: year)",
    )
    table.add_argument("--out", metavar="CSV", help="write the table of estimates here")

    fit = commands.add_parser("fit", parents=[table], help="fit geometric mean reversion to a file of prices")
    fit.set_defaults(run=_fit)
    fit.add_argument("--signals", default="ema", help=f"any of {', '.join(PRESETS)}, joined by commas (default: ema)")
    fit.add_argument(
        "--penalty", type=float, help="pull of the weights' sum to one (default: 0.01; 0 if unconstrained)"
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
    beta.add_argument("--n-jobs", type=int, help="workers for the windows; -1 is one per core (default: 1)")

    report = commands.add_parser("report", parents=[prices], help="write a one-page HTML report on a file of prices")
    report.set_defaults(run=_report)
    report.add_argument("--out", metavar="HTML", default="report.html", help="default: report.html")
    report.add_argument("--n-jobs", type=int, default=-1, help="workers (default: one per core)")

    download = commands.add_parser("download", help="fetch the paper's DJI market caps into the cache")
    download.set_defaults(run=_download)
    download.add_argument("--url", default=DJI_URL, help="another address for the same file; its hash is checked")
    return parser
