"""`nwdaf backtest`: how well the forecaster would have done on a file. It needs no stack."""

import math
import re
import zlib
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nwdaf.commands.options import AsJson
from nwdaf.errors import BadInput, NoData
from nwdaf.importing.decoding import open_text
from nwdaf.importing.rows import LOAD_COLUMNS, Options
from nwdaf.terminal import progress, say, show_json, show_table

if TYPE_CHECKING:
    from netdata.backtest import Backtest
    from netdata.series import Series

# The plain layout `time,series,value`, whose values may have any unit.
_PLAIN = {"nf_instance_id": "series", "Any.Value": "value"}
_JUDGED = ("model", "naive")


def backtest(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="CSV with time,series,value, or a file that `import` reads."
        ),
    ],
    tolerance: Annotated[
        float, typer.Option(min=0, help="A forecast is right if it misses by no more than this.")
    ] = 5.0,
    origins: Annotated[
        int, typer.Option(min=1, max=10_000, help="Forecasts for each series and task.")
    ] = 191,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw errors and calibration, as PNG.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Train on the first 70% of each series, and score forecasts of the rest."""
    from netdata import backtest as protocol
    from netdata.forecast import Tolerance
    from netdata.training import NotEnoughData

    if not math.isfinite(tolerance):
        raise BadInput("--tolerance should be a number")
    if plot and not plot.parent.is_dir():
        raise BadInput(f"--plot {plot}: there is no such folder")
    with progress() as bars:
        task = bars.add_task("Reading", total=None)
        histories, bounds = _read(file)
        bars.update(task, description="Training and forecasting", total=len(histories))
        try:
            result = protocol.backtest(
                histories,
                tolerance=Tolerance(tolerance),
                bounds=bounds,
                origins=origins,
                on_series=lambda _: bars.advance(task),
            )
        except NotEnoughData as error:
            raise NoData(f"{file}: {error}") from None
    if as_json:
        show_json(_as_json(result))
    else:
        _show(result, tolerance)
    if plot:
        from netdata.plots import backtest_figure

        backtest_figure(result).savefig(plot, format="png")


def _read(file: Path) -> tuple[dict[str, "Series"], tuple[float, float]]:
    """A series for each NF, measurement and set of labels; and the range of their values."""
    from netdata.series import Series
    from nwdaf.importing.dataset import Dataset

    samples = defaultdict(list)
    percent = True
    try:
        options = Options(_PLAIN if _is_plain(file) else {}, nf_type="ANY")
        with file.open("rb") as raw, Dataset(options) as dataset:
            dataset.read(str(file), raw)
            dataset.finish()
            for row in dataset.measurements():
                for name, value in row.values.items():
                    key = " ".join([row.nf_instance_id, *row.labels.values(), name])
                    samples[key].append((row.time, value, row.period))
                    percent &= name in LOAD_COLUMNS.values()
    except OSError as error:
        raise BadInput(f"{file}: {error.strerror}") from None
    histories = {name: Series.of(samples[name]) for name in samples}
    signed = any(series.values.min() < 0 for series in histories.values())
    return histories, (-math.inf if signed else 0, 100 if percent else math.inf)


def _is_plain(file: Path) -> bool:
    # What is wrong with a file is for the reading proper to say.
    with suppress(BadInput, OSError, EOFError, UnicodeError, zlib.error), file.open("rb") as raw:
        headings = re.findall(r"\w+", open_text(raw, None)[0].readline(4096).lower())
        return set(_PLAIN.values()) <= set(headings)
    return False


def _as_json(result: "Backtest") -> dict[str, object]:
    return {
        "series": len({trial.series for trial in result.trials}),
        "errors": result.errors(),
        "tasks": {task: result.errors(task) for task in result.tasks},
        "calibration": {m: [asdict(band) for band in result.calibration(m)] for m in _JUDGED},
    }


def _show(result: "Backtest", tolerance: float) -> None:
    say("Mean absolute error over that of the best baseline in hindsight (lower is better)", "bold")
    show_table(
        ("Task", "Model", "No model", "Last value", "Last window", "Yesterday"),
        (
            (task or "all", *(f"{error:.3f}" for error in result.errors(task).values()))
            for task in (*result.tasks, None)
        ),
    )
    say(f"\nStated confidence, and how often the truth was within {tolerance:g}", "bold")
    show_table(
        ("Forecaster", "Band", "Forecasts", "Stated", "Observed"),
        (
            (name, f"{b.low}-{b.low + 10}", b.count, f"{b.stated:.1f}%", f"{b.observed:.1f}%")
            for name, method in zip(("Model", "No model"), _JUDGED, strict=True)
            for b in result.calibration(method)
        ),
    )
