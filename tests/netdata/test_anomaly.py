import json

import numpy as np
import pytest

from netdata.anomaly import AnomalyModel, Norm, alarms, level, scores
from netdata.rhythm import Rhythm


def spiky():
    values = np.random.default_rng(3).uniform(10, 20, 2000)
    values[::48] = 100
    return values


def test_a_burst_and_a_shift_are_found_but_the_usual_spikes_are_not():
    values = spiky()
    assert alarms(scores(values)) == alarms(scores(np.full(2000, 0.1))) == []
    values[913:950] += 10
    values[1500] = 200
    shift, burst = alarms(scores(values))
    assert 913 <= shift < 937
    assert burst == 1500


def test_a_score_depends_on_the_past_only():
    values = spiky() * np.linspace(1, 3, 2000) ** 3
    for length in (0, 1, 289, 400, 1234):
        assert np.allclose(scores(values[:length]), scores(values)[:length])


def test_a_norm_stands_in_for_a_past_and_only_the_taught_values_widen_it():
    values = np.array([5.0, 14, 14, -2])
    assert list(scores(values)) == [0, 0, 0, 0]
    assert scores(values, norm=Norm(0, 10)) == pytest.approx([0, 2, 0, -2 / 2.8])
    assert list(scores(values, norm=Norm(0, 10), taught=1)) == [0, 2, 2, -1]
    assert list(scores(values, norm=Norm(0, 10), taught=1, margin=8)) == [0, 0.5, 0.5, -0.25]
    assert [level(score) for score in (-9, 1, 1.001, 2, 10, 1e12)] == [0, 0, 1, 50, 90, 100]


def test_a_model_is_not_stretched_by_an_abnormal_ue():
    ues = [[1, 10 + n] for n in range(9)] + [[1, 5000], []]
    model = AnomalyModel.fit({"rate": ues, "rare": ues[:2]})
    assert model.norms == {"rate": Norm(1, 18)}
    assert AnomalyModel.from_json(json.loads(json.dumps(model.to_json()))) == model
    with pytest.raises(ValueError, match="norms"):
        AnomalyModel.from_json({"norms": {"rate": "high"}})


def test_a_rhythm_survives_a_missed_beat_and_fades_once_it_stops():
    assert Rhythm.of([0, 50, 300, 320, 900]) is Rhythm.of([0, 100, 200]) is None
    rhythm = Rhythm.of([0, 101, 200, 400, 500, 600])
    assert rhythm.period == 100
    assert rhythm.next_beat(650, 650) == (700, 5 / 6)
    assert rhythm.next_beat(950, 950)[1] < 0.1
