import numpy as np
import pytest

from netdata.examples import usable
from netdata.forecast import Forecaster
from netdata.model_file import dump
from netdata.series import Series
from netdata.training import NotEnoughData, train
from tests.netdata.simulated import DAY, PERCENT, START, daily, forecast, regular, swinging


def test_the_report_describes_the_data_and_beats_the_baselines(trained):
    _, report = trained
    assert (report.series, report.samples) == (10, 5 * 2016 + 5 * 1500)
    assert (report.start, report.stop) == (START, START + 7 * DAY)
    assert report.error < report.naive_error < 1 <= min(report.baseline_errors.values())
    assert sum(band.count for band in report.calibration) == report.held_out
    assert sum(report.importance.values()) == pytest.approx(1)


def test_the_model_carries_what_it_learned_to_a_series_it_never_saw(model):
    unseen = swinging(77)

    def error(forecaster):
        ends = range(1000, 1500, 5)
        values = [forecast(forecaster, unseen[:end], 300).value for end in ends]
        return np.abs(values - unseen.values[ends]).mean()

    assert error(Forecaster(model)) < 0.8 * error(Forecaster())


def test_training_repeats_itself_and_scores_a_rival_on_the_same_data():
    histories = [daily(seed, days=2) for seed in range(2)]
    first, report = train(histories, **PERCENT)
    second, rematch = train(histories, rival=first, **PERCENT)
    assert dump(first) == dump(second)
    assert (report.rival_error, rematch.rival_error) == (None, report.error)


@pytest.mark.parametrize("histories", [[], [Series.of([])], [regular(range(60))]])
def test_too_little_data_is_said_so(histories):
    with pytest.raises(NotEnoughData, match="training needs"):
        train(histories, **PERCENT)


def test_constant_series_train_a_model_that_keeps_them_and_is_not_sure_of_others():
    model, report = train([regular([0] * 900), regular([40] * 900)], **PERCENT)
    assert report.error == pytest.approx(1)
    assert forecast(Forecaster(model), regular([7] * 900)).value == pytest.approx(7)
    # Noise of deviation 12 stays within 5 of any forecast a third of the time at best.
    assert forecast(Forecaster(model), daily(1, noise=12), 300).confidence < 50


def test_a_pattern_that_repeats_exactly_is_left_alone(model):
    sawtooth = regular(20 + np.arange(7 * 288) % 288 / 48)
    result = forecast(Forecaster(model), sawtooth, DAY)
    assert result.value == pytest.approx(20 + 143.5 / 48, abs=1e-4)


def test_a_few_fast_samples_after_an_import_do_not_set_the_step():
    history = daily(1, days=2)
    polled = [(START + 2 * DAY + 10 * at, 40, 10) for at in range(40)]
    (known,) = usable(
        [Series.of([*zip(history.times, history.values, history.period, strict=True), *polled])]
    )
    assert known.spacing == 300
