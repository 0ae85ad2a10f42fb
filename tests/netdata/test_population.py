"""The models of UEs' behaviour, their files, and a forecaster of series in several units."""

import numpy as np
import pytest

from netdata import scales
from netdata.anomaly import AnomalyModel, Norm
from netdata.forecast import Forecaster
from netdata.mobility import MobilityModel, Passage, Visit
from netdata.model_file import ModelFileError, dump
from netdata.population import train_anomaly, train_mobility
from netdata.training import NotEnoughData, train
from nwdaf_analytics.registry import load_for
from tests.netdata.simulated import daily, forecast, regular

A, B, C, HOME = (f"001-01-00000000{n}" for n in range(4))
AREAS = dict.fromkeys((A, B, C, HOME), "001-01-0001")


def journey(cells, start, each):
    return [Visit(cell, start + n * each, start + (n + 1) * each) for n, cell in enumerate(cells)]


def test_a_model_that_is_handed_out_holds_only_the_means_of_crowds():
    paces = (100, 110, 120, 130, 190)
    crowd = [journey((A, B), 1e9 + 7 * each, each) for each in paces]
    # However often one UE goes somewhere, and though a few others do too.
    few = [journey((C, HOME) * 50, 1e9, 60) for _ in range(4)]
    model = MobilityModel.of_crowds(crowd + few, AREAS)
    assert model.passages == {A: [Passage([], [Visit(A, 0, 130), Visit(B, 130, 260)])]}
    assert model.areas.keys() == {A, B}
    assert load_for("UE_MOBILITY", dump(model)) == model


def test_a_route_is_told_only_as_far_as_the_crowd_keeps_together():
    tracks = [journey((A, B, C if ue else HOME), 0, 100) for ue in range(5)]
    assert MobilityModel.of_crowds(tracks, AREAS).cells == {A, B}


def test_too_few_ues_give_no_model():
    with pytest.raises(NotEnoughData, match="5 UEs"):
        train_mobility([journey((A, B) * 99, 0, 60)] * 4, AREAS)
    with pytest.raises(NotEnoughData, match="5 UEs"):
        train_anomaly({"rate": [regular(range(99))] * 4})


@pytest.mark.parametrize(
    ("event", "model", "reason"),
    [
        ("NF_LOAD", MobilityModel({}), "format is not nwdaf-forecaster"),
        ("UE_MOBILITY", AnomalyModel({}), "format is not nwdaf-mobility"),
        ("UE_MOBILITY", MobilityModel({A: [Passage([], [Visit(A, 0, 1)])]}), "MCC-MNC-hex"),
        ("UE_MOBILITY", MobilityModel({}, {"home": "001-01-0001"}), "MCC-MNC-hex"),
        ("UE_MOBILITY", MobilityModel({A: [Passage([], [Visit(A, 0, -20)])]}, AREAS), "in order"),
        ("ABNORMAL_BEHAVIOUR", AnomalyModel({"rate": Norm(2, 1)}), "finite range"),
        ("ABNORMAL_BEHAVIOUR", AnomalyModel({"rate": Norm(0, np.inf)}), "unusable"),
    ],
)
def test_a_file_of_the_wrong_kind_or_content_is_refused(event, model, reason):
    with pytest.raises(ModelFileError, match=reason):
        load_for(event, dump(model))


def test_confidence_holds_for_the_tolerance_of_each_unit():
    """Each unit has a tame series and a wild one, by its own tolerance."""

    def simulated(seed, level, margin):
        calm = (daily(seed, days=3, noise=0).values - 45) / 25
        noise = np.random.default_rng(seed).normal(0, 1, len(calm))
        return [regular(level + margin * (calm / 2 + wild * noise)) for wild in (0.4, 1.5)]

    units = [
        (scales.RATE, 2e9, 4e8),
        (scales.SCORE, 3, 0.3),
        (scales.SIGNAL, -70, 5),
        (scales.COUNT, 6, 1),
        (scales.DELAY, 50, 10),
    ]
    own = [scale for scale, *_ in units for _ in range(2)]
    model, report = train(
        [each for seed, (_, *shape) in enumerate(units) for each in simulated(seed, *shape)],
        tolerance=[scale.tolerance for scale in own],
        bounds=[scale.bounds for scale in own],
    )
    stated = sum(band.count * band.stated for band in report.calibration) / report.held_out
    assert stated == pytest.approx(report.accuracy, abs=7)
    for scale, *shape in units:
        asked = [
            forecast(Forecaster(model), s, 300, **scale._asdict()) for s in simulated(9, *shape)
        ]
        # Within 2.5 and 0.67 standard deviations: 99% and 50%.
        assert [each.confidence for each in asked] == [
            pytest.approx(95, abs=7),
            pytest.approx(48, abs=14),
        ], scale
