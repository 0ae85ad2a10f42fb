"""Every figure of prediction quality beside its target: python benchmarks/quality.py FOLDER [PART]

FOLDER holds azure_vm.csv.gz, nab_aws.csv.gz and ucc_5g.csv.gz. All parts run unless some are named.
Exits with 1 if a figure misses its target. docs/models.md has the methods.
"""

import argparse
import csv
import gzip
import math
import resource
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from netdata import anomaly
from netdata.backtest import ORIGINS, TRAIN_SHARE, Backtest, backtest
from netdata.forecast import HISTORY, Forecaster, ForecastInput
from netdata.grid import DAY, HOUR
from netdata.mobility import MobilityModel, Outlook, Track, Visit
from netdata.scales import PERCENT, RATE
from netdata.series import Series
from netdata.training import train

AHEAD, HELD, WINDOW, LOAD_STEP, FULL_BAND = 60, 5, 12, 300, 100
Rows = list[dict[str, str]]


class Figure(NamedTuple):
    name: str
    value: float
    least: float = -math.inf
    most: float = math.inf
    note: str = ""

    @property
    def met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        limits = {">=": self.least, "<=": self.most}
        target = ", ".join(f"{sign} {at:g}" for sign, at in limits.items() if math.isfinite(at))
        verdict = "" if not target else "met" if self.met else "MISSED"
        return f"  {self.name:36}{self.value:8.4g}  {target:13}{verdict:8}{self.note}".rstrip()


def rows_by(path: Path, column: str) -> Iterator[Rows]:
    grouped = defaultdict(list)
    with gzip.open(path, "rt") as file:
        for row in csv.DictReader(file):
            grouped[row[column]].append(row)
    return iter(grouped.values())


def second(row: dict[str, str]) -> int:
    return int(datetime.fromisoformat(row["time"]).timestamp())


def loads(path: Path) -> dict[str, Series]:
    return {
        rows[0]["series"]: Series.of([(second(r), float(r["value"]), LOAD_STEP) for r in rows])
        for rows in rows_by(path, "series")
    }


def traces(folder: Path, column: str, **wanted: str) -> list[dict[int, str]]:
    """Oldest first: each trace's column by the second, held over gaps of up to five."""
    found = []
    for rows in rows_by(folder / "ucc_5g.csv.gz", "trace"):
        if wanted.items() <= rows[0].items():
            values: dict[int, str] = {}
            for row in rows:
                if row[column]:
                    held = range(second(row), min(second(row) + HELD, second(rows[-1])) + 1)
                    values |= dict.fromkeys(held, row[column])
            found.append(values)
    return sorted(found, key=min)


def load(name: str, most: float, origins: int, folder: Path) -> Iterator[Figure]:
    """As `nwdaf backtest` does it."""
    histories = loads(folder / f"{name}.csv.gz")
    result = backtest(histories, origins=origins, tolerance=PERCENT.tolerance, bounds=(0, math.inf))
    for task in (*result.tasks, None):
        errors = result.errors(task)
        note = f"{errors['naive']:.3f} without a model"
        yield Figure(
            f"error, {task or 'all'}", errors["model"], most=1.05 if task else most, note=note
        )
    yield from calibration(result)


def calibration(result: Backtest) -> Iterator[Figure]:
    trials = result.trials
    stated = np.concatenate([trial.confidence[:, 0] for trial in trials])
    surprise = 100 * np.concatenate([trial.hit[:, 0] for trial in trials]) - stated
    series = np.concatenate([[trial.series] * len(trial.times) for trial in trials])
    for band in result.calibration("model"):
        inside, gap = np.minimum(stated // 10, 9) == band.low // 10, band.observed - band.stated
        # Forecasts of one series overlap and miss together, so a series is one observation.
        sums = [(surprise[inside & (series == name)] - gap).sum() for name in set(series)]
        error = float(np.linalg.norm(sums)) / band.count
        note = f"{band.count} forecasts, stated {band.stated:.1f}, standard error {error:.1f}"
        limit = 5 if band.count >= FULL_BAND else math.inf
        name = f"hits less confidence, {band.low}-{band.low + 10}"
        yield Figure(name, round(gap, 1), -limit, limit, note)
    by_series = sorted(
        (stated[series == n].mean(), surprise[series == n].mean()) for n in set(series)
    )
    for name, (mean, gap) in {"hardest": by_series[0], "easiest": by_series[-1]}.items():
        yield Figure(f"confidence, {name} series", mean, note=f"{mean + gap:.1f} observed")


def throughput(folder: Path) -> Iterator[Figure]:
    """The mean of the next 12 s, from every second of each download's last 30%."""
    downloads = []
    for rates in traces(folder, "dl_kbps", app="download"):
        seconds = range(min(rates), max(rates) + 1)
        downloads.append(Series.of([(at, float(rates.get(at, "nan")) / 1000, 1) for at in seconds]))
    seen = [series[: int(TRAIN_SHARE * len(series))] for series in downloads]
    forecaster = Forecaster(train(seen, tolerance=RATE.tolerance, bounds=RATE.bounds)[0])
    errors = []
    for series, learnt in zip(downloads, seen, strict=True):
        questions, truths, windows = [], [], []
        for first in range(len(learnt) + 1, len(series) - WINDOW + 1):
            past, coming, now = series[:first], series.values[first:][:WINDOW], series.times[first]
            question = ForecastInput.of(
                past, now=now, start=now, stop=now + WINDOW, statistic="mean"
            )
            if question and np.isfinite(coming).mean() >= 0.8:
                questions.append(question)
                truths.append(np.nanmean(coming))
                windows.append(past.values[np.isfinite(past.values)][-WINDOW:].mean())
        values = [forecast.value for forecast in forecaster.answer(questions, *RATE)]
        errors.append(np.abs(np.array([values, windows]) - truths).mean(axis=1))
    model, window = np.mean(errors, axis=0)
    yield Figure("error in Mbit/s", model, most=17.5, note=f"{window:.1f} by the last 12 s")


def track_of(cells: dict[int, str]) -> Track:
    track: Track = []
    for at, cell in cells.items():
        start = track.pop().start if track and track[-1].cell == cell else at
        track.append(Visit(cell, start, at + 1))
    return track


def mobility(folder: Path) -> Iterator[Figure]:
    """At every second of the last 30% of the drives, from earlier drives and its own past."""
    seconds = traces(folder, "cell", mobility="driving")
    tracks = [track_of(cells) for cells in seconds]
    later, stayed, stated, handovers = [], [], [], []
    for number in range(math.ceil(TRAIN_SHARE * len(tracks)), len(tracks)):
        model, track, cells = MobilityModel.fit(tracks[:number]), tracks[number], seconds[number]
        for index, visit in enumerate(track):
            for now in range(int(visit.start), int(visit.stop)):
                if now in cells and now + AHEAD in cells:
                    outlook = Outlook([*track[:index], visit._replace(stop=now)], now, model)
                    cell, chance = next(iter(outlook.cells(now + AHEAD, now + AHEAD).items()))
                    later.append(cell == cells[now + AHEAD])
                    stayed.append(visit.cell == cells[now + AHEAD])
                    stated.append(chance)
            if index + 1 < len(track):
                entered = [*track[:index], visit._replace(stop=visit.start)]
                guesses = Outlook(entered, visit.start, model).next_cells()
                handovers.append(next(iter(guesses), None) == track[index + 1].cell)
    note = f"{fmean(stated):.3f} stated; {fmean(stayed):.3f} by staying put"
    yield Figure("cell in 60 s", fmean(later), least=0.53, note=note)
    yield Figure("next handover", fmean(handovers), least=0.42)


def anomalies(folder: Path) -> Iterator[Figure]:
    """An alarm starts a run of anomalous values, and is false outside every labelled window."""
    windows = found = false = 0
    for rows in rows_by(folder / "nab_aws.csv.gz", "series"):
        inside = np.array([int(row["anomaly"]) for row in rows])
        # Each value's window, numbered from 1; 0 outside them.
        window = np.cumsum(np.diff(inside, prepend=0) == 1) * inside
        scored = anomaly.scores(np.array([float(row["value"]) for row in rows]))
        raised = window[anomaly.alarms(scored)]
        windows += int(window.max())
        found += len(set(raised) - {0})
        false += int((raised == 0).sum())
    yield Figure("windows found", found, least=14, note=f"of {windows}")
    yield Figure("false alarms", false, most=20)


def training(folder: Path) -> Iterator[Figure]:
    """On all of azure_vm, in a process of its own as in the MTLF."""
    histories = list(loads(folder / "azure_vm.csv.gz").values())
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield from pool.submit(costs, histories).result()


def costs(histories: list[Series]) -> list[Figure]:
    began = time.monotonic()
    model, _ = train(histories, tolerance=PERCENT.tolerance, bounds=PERCENT.bounds)
    elapsed, cpu = time.monotonic() - began, time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    for series in histories:
        now = float(series.times[-1]) + LOAD_STEP
        Forecaster(model).predict(
            [series[-int(HISTORY / LOAD_STEP) :]],
            now=now,
            start=now,
            stop=now + HOUR,
            statistic="mean",
            **PERCENT._asdict(),
        )
    each = (time.process_time() - cpu) / len(histories)
    return [
        Figure("CPU seconds, on one thread", cpu, most=60, note=f"{elapsed:.0f} s on the clock"),
        Figure("peak memory in MB", megabytes, most=1000),
        Figure("CPU ms for one forecast", 1000 * each, note=f"from {HISTORY / DAY:g} days"),
    ]


def parts(origins: int) -> dict[str, Callable[[Path], Iterator[Figure]]]:
    return {
        "azure_vm": partial(load, "azure_vm", 0.82, origins),
        "nab_aws": partial(load, "nab_aws", 0.92, origins),
        "mobility": mobility,
        "throughput": throughput,
        "anomalies": anomalies,
        "training": training,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=", ".join(parts(ORIGINS)))
    parser.add_argument(
        "--origins", type=int, default=ORIGINS, help="for each load series and task"
    )
    arguments = parser.parse_args()
    known = parts(arguments.origins)
    if arguments.origins < 1:
        parser.error("--origins should be 1 or more")
    if unknown := set(arguments.parts) - known.keys():
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(known)}")
    met = True
    for part in arguments.parts or known:
        print(part)
        try:
            for figure in known[part](arguments.folder):
                print(figure, flush=True)
                met &= figure.met
        except FileNotFoundError as error:
            parser.error(f"{error.filename} is missing")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
