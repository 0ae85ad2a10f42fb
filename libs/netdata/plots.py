"""Figures of a model's quality. Importing this imports Matplotlib, so services do not."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netdata.backtest import METHODS, Backtest
from netdata.scoring import Band

_SHOWN_FEATURES = 20


def calibration_figure(bands: Sequence[Band]) -> Figure:
    figure = Figure(figsize=(5.5, 5.5), layout="constrained")
    _draw_calibration(figure.subplots(), {"model": bands})
    return figure


def importance_figure(importance: Mapping[str, float]) -> Figure:
    names = sorted(importance, key=lambda name: importance[name])[-_SHOWN_FEATURES:]
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    axes = figure.subplots()
    axes.barh(names, [100 * importance[name] for name in names])
    axes.set(title="Most important features", xlabel="Share of the gain (%)")
    return figure


def backtest_figure(result: Backtest) -> Figure:
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    errors, calibration = figure.subplots(1, 2, width_ratios=(3, 2))
    for at, method in enumerate(METHODS):
        places = [task + (at - 2) / 6 for task in range(len(result.tasks))]
        heights = [result.errors(task)[method] for task in result.tasks]
        errors.bar(places, heights, width=1 / 6, label=method)
    errors.axhline(1, color="black", linewidth=0.8)
    errors.set_xticks(range(len(result.tasks)), result.tasks)
    errors.set(title="Error over that of the best baseline in hindsight")
    errors.legend()
    _draw_calibration(calibration, {method: result.calibration(method) for method in METHODS[:2]})
    return figure


def _draw_calibration(axes: Axes, methods: Mapping[str, Sequence[Band]]) -> None:
    axes.plot([0, 100], [0, 100], color="black", linewidth=0.8)
    for method, bands in methods.items():
        stated, observed = [b.stated for b in bands], [b.observed for b in bands]
        axes.scatter(stated, observed, [10 + 3 * b.count**0.5 for b in bands], label=method)
    axes.set(
        title="Calibration (larger dots hold more forecasts)",
        xlabel="Stated confidence (%)",
        ylabel="Within tolerance (%)",
    )
    axes.legend(markerscale=0.5, loc="upper left")
