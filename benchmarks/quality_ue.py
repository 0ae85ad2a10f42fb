"""How well UEs' cells are predicted and anomalies found: python benchmarks/quality_ue.py FOLDER

FOLDER holds ucc_5g.csv.gz and nab_aws.csv.gz. Exits with 1 if a figure misses its target.

Mobility is scored at every second of the last 30% of the drives, each predicted from the drives
before it and from its own past. Anomalies are judged from each series' past only. An alarm is the
start of a run of anomalous values, and is false if that is outside every labelled window.
"""

import csv
import gzip
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import fmean

import numpy as np

from netdata import anomaly
from netdata.mobility import MobilityModel, Outlook, Track, Visit

AHEAD, HELD, LEARNT_SHARE = 60, 5, 0.7


def rows_by(path: Path, column: str) -> list[list[dict[str, str]]]:
    grouped = defaultdict(list)
    with gzip.open(path, "rt") as file:
        for row in csv.DictReader(file):
            grouped[row[column]].append(row)
    return list(grouped.values())


def drives(path: Path) -> Iterator[dict[int, str]]:
    """Each drive's cell by the second, held over gaps of up to five."""
    for rows in rows_by(path, "trace"):
        if rows[0]["mobility"] == "driving":
            times = [int(datetime.fromisoformat(row["time"]).timestamp()) for row in rows]
            cells: dict[int, str] = {}
            for time, row in zip(times, rows, strict=True):
                if row["cell"]:
                    held = range(time, min(time + HELD, times[-1]) + 1)
                    cells |= dict.fromkeys(held, row["cell"])
            yield cells


def track_of(cells: dict[int, str]) -> Track:
    track: Track = []
    for time, cell in cells.items():
        start = track.pop().start if track and track[-1].cell == cell else time
        track.append(Visit(cell, start, time + 1))
    return track


def mobility(path: Path, every: int = 1) -> dict[str, float]:
    """Top-1 accuracies, from each `every`th second."""
    seconds = sorted(drives(path), key=min)
    tracks = [track_of(cells) for cells in seconds]
    later, stayed, stated, handovers = [], [], [], []
    for number in range(math.ceil(LEARNT_SHARE * len(tracks)), len(tracks)):
        model, track, cells = MobilityModel.fit(tracks[:number]), tracks[number], seconds[number]
        for index, visit in enumerate(track):
            for now in range(int(visit.start), int(visit.stop)):
                if now % every == 0 and now in cells and now + AHEAD in cells:
                    outlook = Outlook([*track[:index], visit._replace(stop=now)], now, model)
                    cell, chance = next(iter(outlook.cells(now + AHEAD, now + AHEAD).items()))
                    later.append(cell == cells[now + AHEAD])
                    stayed.append(visit.cell == cells[now + AHEAD])
                    stated.append(chance)
            if index + 1 < len(track):
                entered = [*track[:index], visit._replace(stop=visit.start)]
                guesses = Outlook(entered, visit.start, model).next_cells()
                handovers.append(next(iter(guesses), None) == track[index + 1].cell)
    return {
        "cell in 60 s": fmean(later),
        "its mean stated chance": fmean(stated),
        "staying put": fmean(stayed),
        "next handover": fmean(handovers),
    }


def anomalies(path: Path) -> dict[str, float]:
    windows = found = false = 0
    for rows in rows_by(path, "series"):
        inside = np.array([int(row["anomaly"]) for row in rows])
        # Each value's window, numbered from 1; 0 outside them.
        window = np.cumsum(np.diff(inside, prepend=0) == 1) * inside
        scored = anomaly.scores(np.array([float(row["value"]) for row in rows]))
        raised = window[anomaly.alarms(scored)]
        windows += int(window.max())
        found += len(set(raised) - {0})
        false += int((raised == 0).sum())
    return {"labelled windows": windows, "windows found": found, "false alarms": false}


TARGETS = {
    "cell in 60 s": (0.53, 1),
    "next handover": (0.42, 1),
    "windows found": (14, 18),
    "false alarms": (0, 20),
}


def main(folder: Path) -> int:
    figures = mobility(folder / "ucc_5g.csv.gz") | anomalies(folder / "nab_aws.csv.gz")
    missed = [name for name, (low, high) in TARGETS.items() if not low <= figures[name] <= high]
    for name, figure in figures.items():
        target = "  target {} to {}".format(*TARGETS[name]) if name in TARGETS else ""
        print(f"{name:24}{figure:6.3g}{target}{'  MISSED' if name in missed else ''}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
