"""Trains a model on spooled samples, and scores the model in service on the same held-out data."""

from contextlib import suppress
from dataclasses import asdict

import numpy as np

from mtlf.jobs.process import SAMPLES, Parcel, serve
from mtlf.trainables import TRAINABLES, no_data
from netdata.model_file import ModelFileError, dump, load
from netdata.series import Series
from netdata.training import NotEnoughData, train


def train_challenger(order: Parcel) -> Parcel:
    trainable = TRAINABLES[order.facts["event"]]
    rival = None
    # There may be none, or one in a format that this release has dropped.
    with suppress(ModelFileError):
        rival = load(order.file)
    try:
        model, report = train(
            _histories(),
            tolerance=trainable.tolerance,
            bounds=trainable.bounds,
            rival=rival,
        )
    except NotEnoughData as error:
        raise no_data(trainable.event, str(error)) from None
    return Parcel(asdict(report), dump(model))


def _histories() -> list[Series]:
    rows = np.fromfile(SAMPLES).reshape(-1, 4)
    order = np.argsort(rows[:, 0], kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(rows[order, 0])) + 1)
    return [Series.of(rows[part, 1:]) for part in parts]


if __name__ == "__main__":
    serve(train_challenger)
