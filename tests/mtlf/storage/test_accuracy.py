"""The verdict on a model, from the reports of its sources."""

import random
from dataclasses import asdict

import pytest

from mtlf.storage.accuracy import MTLF_CHECK, AccuracyReport, ModelAccuracy


def after(*readings, expected=90):
    monitored = ModelAccuracy(expected)
    for time, (source, accuracy, predictions) in enumerate(readings):
        monitored = monitored.updated(
            source, AccuracyReport(accuracy, predictions, time), margin=15
        )
    return monitored


@pytest.mark.parametrize(
    ("readings", "accuracy", "degraded"),
    [
        ([("a", 0, 19)], None, False),
        ([("a", 0, 10), ("a", 50, 10)], 25, True),
        ([("a", 76, 1000)], 76, False),
        ([("a", 74, 1000)], 74, True),
        # Three standard errors of 20 predictions are 20.1 points.
        ([("a", 70, 20)], 70, False),
        ([("a", 100, 300), ("b", 20, 100)], 80, False),
        ([("a", 100, 300), ("a", 20, 40)], 36, True),
        ([("a", 100, 300), (MTLF_CHECK, 60, 100)], 60, True),
        ([("a", 60, 100), ("a", 80, 100)], 80, True),
        ([("a", 60, 100), ("a", 83, 100)], 83, False),
    ],
)
def test_verdicts(readings, accuracy, degraded):
    monitored = after(*readings)
    assert (monitored.live and monitored.live.accuracy, monitored.degraded) == (accuracy, degraded)
    assert ModelAccuracy.from_json(asdict(monitored)) == monitored


def test_an_unmeasured_model_is_held_to_its_first_accuracy():
    assert not after(("a", 60, 100), expected=None).degraded
    assert after(("a", 60, 100), ("a", 40, 100), expected=None).degraded


def test_a_repeat_counts_once_and_a_silent_witness_is_forgotten():
    once = after(("a", 10, 15))
    assert once.updated("a", AccuracyReport(10, 15, 0), 15) == once
    assert once.updated("b", AccuracyReport(95, 30, 7 * 3600), 15).live == AccuracyReport(
        95, 30, 7 * 3600
    )


def test_a_steady_model_is_seldom_called_degraded():
    dice, monitored, alarms = random.Random(1), ModelAccuracy(80), 0
    for time in range(3000):
        predictions = dice.randint(1, 40)
        right = sum(dice.random() < 0.8 for _ in range(predictions))
        was = monitored.degraded
        monitored = monitored.updated(
            "a", AccuracyReport(100 * right / predictions, predictions, time), 15
        )
        alarms += monitored.degraded and not was
    assert alarms < 15
