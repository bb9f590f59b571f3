"""The ``brit`` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import brit
from brit.data.datasets import DJI_URL, download_dji
from brit.data.signals import PRESETS
from brit.errors import BritError, BritWarning, OutputError
from brit.output import write_csv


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
    if options.out and Path(options.out).expanduser().resolve() == Path(options.file).expanduser().resolve():
        raise OutputError(f"--out would overwrite the prices in {options.file}")
    # The fit reports a non-positive price by asset and window, and keeps the other assets.
    prices = brit.read_prices(options.file, start=options.start, calendar=options.calendar, positive=False)
    fit = brit.fit_gmr(
        prices,
        options.signals.split(","),
        int(options.window) if options.window.isdecimal() else options.window,
        options.penalty,
        returns=options.returns,
        constrained=not options.unconstrained,
        weights=options.weights,
        covariance=options.covariance,
        step=options.step,
        min_obs=options.min_obs,
    )
    if options.out:
        write_csv(fit.params, options.out)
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

    fit = commands.add_parser("fit", help="fit geometric mean reversion to a file of prices")
    fit.set_defaults(run=_fit)
    fit.add_argument("file", metavar="FILE", help="a CSV file with a column of prices per asset")
    fit.add_argument("--signals", default="ema", help=f"any of {', '.join(PRESETS)}, joined by commas (default: ema)")
    fit.add_argument("--window", default="year", help="year, all, or the days in a rolling window (default: year)")
    fit.add_argument("--out", metavar="CSV", help="write every asset's and window's parameters here")
    fit.add_argument("--start", metavar="DATE", help="the date of the first row, for a file with no dates")
    fit.add_argument("--calendar", default="XNYS", help="the exchange that dates such a file (default: XNYS)")
    fit.add_argument(
        "--penalty", type=float, help="pull of the weights' sum to one (default: 0.01; 0 if unconstrained)"
    )
    fit.add_argument("--returns", choices=["simple", "log"], default="simple", help="default: simple")
    fit.add_argument("--unconstrained", action="store_true", help="let the weights be negative")
    fit.add_argument("--weights", choices=["asset", "pooled"], default="asset", help="default: asset")
    fit.add_argument("--covariance", choices=["diagonal", "full"], default="diagonal", help="default: diagonal")
    fit.add_argument("--step", type=int, default=1, help="days between rolling windows (default: 1)")
    fit.add_argument("--min-obs", type=int, default=20, help="the fewest returns that a window needs (default: 20)")

    download = commands.add_parser("download", help="fetch the paper's DJI market caps into the cache")
    download.set_defaults(run=_download)
    download.add_argument("--url", default=DJI_URL, help="another address for the same file; its hash is checked")
    return parser
