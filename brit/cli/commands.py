"""What each command does."""

import argparse
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import brit
from brit.datasets import download, download_dji
from brit.errors import BritWarning, DatasetUnavailableError, MisfitWarning, ParameterError
from brit.files.reading.formats import asset_name, list_files
from brit.report.investor import investor_page
from brit.support.choices import DATA_SETS
from brit.support.output import require_writable, write_csv, write_text

_SPELLING_OPTIONS = ("dayfirst", "date_format", "decimal", "encoding")
_LAYOUT_OPTIONS = (
    "column",
    "sheet",
    "table",
    "date_column",
    "name_column",
    "names",
    "where",
    "missing",
    "last_of_day",
    "wide",
)
_FORMAT_OPTIONS = ("start", "calendar", *_SPELLING_OPTIONS)


def run(options: argparse.Namespace) -> None:
    if getattr(options, "where", None):
        options.where = {name: [value for key, value in options.where if key == name] for name, _ in options.where}
    commands = {
        "fit": _fit,
        "rationality": _rationality,
        "report": _report,
        "investor": _investor,
        "download": _download,
    }
    commands[options.command](options)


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


def _investor(options: argparse.Namespace) -> None:
    capital_file = [] if options.capital in (None, "total") else [options.capital]
    inputs = [*options.positions, *options.prices, *options.signal_file, *capital_file]
    _check_output(options.out, inputs)
    about_data, say = [], warnings.showwarning

    def say_and_keep(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        say(message, category, *place, **more)
        if issubclass(category, BritWarning) and category is not MisfitWarning:  # the findings state any misfit
            about_data.append(str(message))

    warnings.showwarning = say_and_keep
    fit = _fit_investor(options)
    if options.out:
        write_text(options.out, investor_page(fit, about_data, list_files(inputs, [])))
    print(fit.summary())


def _fit_investor(options: argparse.Namespace) -> brit.InvestorFit:
    formats = {name: getattr(options, name) for name in _SPELLING_OPTIONS}
    positions = brit.read_positions(
        options.positions, kind=options.kind, column=options.position_column, sheet=options.position_sheet, **formats
    )
    # Jumps are left to the fit, which can hold them against the share counts.
    layout = {name: getattr(options, name) for name in _LAYOUT_OPTIONS}
    prices = brit.read_prices(options.prices, positive=False, **layout, **formats)
    positions.attrs["notes"] += [f"Prices: {note}" for note in prices.attrs["notes"]]
    signals: Any = None if options.no_signals else "trend"
    if options.signal_file:
        names = [asset_name(Path(path)) for path in options.signal_file]
        labels = names if len(set(names)) == len(names) else options.signal_file
        signals = {
            label: _signal(path, prices, formats) for label, path in zip(labels, options.signal_file, strict=True)
        }
    capital = options.capital
    if capital not in (None, "total"):
        capital = brit.read_signals(capital, **formats)
        if capital.shape[1] > 1:
            raise ParameterError(
                f"--capital needs a file with one column, but {options.capital} has {capital.shape[1]}"
            )
        capital = capital.iloc[:, 0]
    units = options.units or positions.attrs.get("units", "shares")
    return brit.fit_investor(positions, prices, signals, units, capital, splits=options.splits, seed=options.seed)


def _prices(options: argparse.Namespace) -> pd.DataFrame:
    return brit.read_prices(options.file, **_read_options(options))


def _read_options(options: argparse.Namespace) -> dict[str, Any]:
    _check_output(options.out, [*options.file, *getattr(options, "signal_file", [])])
    return {
        name: getattr(options, name) for name in (*_FORMAT_OPTIONS, *_LAYOUT_OPTIONS, "values", "jumps", "positive")
    }


def _check_output(out: str | None, inputs: list[str]) -> None:
    if out:
        require_writable(out, list_files(inputs, []))


def _signals(options: argparse.Namespace, prices: pd.DataFrame) -> dict[str, Any]:
    presets = options.signals or ("" if options.signal_file else "ema")
    signals: dict[str, Any] = {name: name for name in presets.split(",") if name}
    for path in options.signal_file:
        signals[path] = _signal(path, prices, {name: getattr(options, name) for name in _FORMAT_OPTIONS})
    return signals


def _signal(path: str, prices: pd.DataFrame, formats: dict[str, Any]) -> pd.DataFrame | pd.Series:
    """A file with one column that is no asset's is a signal for all of them."""
    table = brit.read_signals(path, **formats)
    return table.iloc[:, 0] if table.shape[1] == 1 and table.columns[0] not in prices else table


def _show(fit: brit.GMRFit | brit.RationalityFit, out: str | None) -> None:
    if out:
        write_csv(fit.params, out)
    print(fit.summary())
    if len(failures := fit.failures):
        print(failures.to_string(index=False))


def _download(options: argparse.Namespace) -> None:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    if options.url:
        print(download_dji(options.url))
        return
    failures = []
    for name in options.only or DATA_SETS:
        try:
            print(*download(name, options.mirror), sep="\n")
        except DatasetUnavailableError as error:  # one dead address should not cost the other sets
            failures.append(f"{name}: {error}")
    if failures:
        raise DatasetUnavailableError("; ".join(failures))
