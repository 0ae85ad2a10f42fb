"""The arithmetic of both kinds of federated learning, on simulated data."""

import lightgbm
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtlf.federation.clients import is_client
from mtlf.federation.figures import figures_in
from mtlf.federation.request import patched
from mtlf.jobs.boost import rounded_up
from mtlf.settings import FederationSettings, VerticalSettings
from netdata import ensembles, federated, vertical
from netdata.confidence import CONFIDENCE_FEATURES
from netdata.features import FEATURES
from netdata.model_file import Model, ModelFileError
from netdata.scoring import Band
from netdata.trees import Trees
from sbi_common.protocol.extension import VENDOR

OPTIONS = {"verbose": -1, "num_threads": 1, "min_data_in_leaf": 5}


def booster(columns, seed, trees=3, objective="l2"):
    rows = np.random.default_rng(seed).normal(size=(200, len(columns)))
    table = lightgbm.Dataset(rows, rows[:, 0] > rows[:, -1], feature_name=list(columns))
    return lightgbm.train(OPTIONS | {"objective": objective}, table, trees)


def model(seed, trees=3):
    confidence = booster(CONFIDENCE_FEATURES[:3], seed, objective="binary")
    correction = booster(FEATURES[:4], seed, trees)
    return Model.from_lightgbm(correction.model_to_string(), confidence.model_to_string())


def test_joined_trees_score_the_weighted_sum_and_say_nothing_of_the_data():
    columns, rows = list("abcd"), np.random.default_rng(0).normal(size=(50, 4))
    first, second = booster("abcd", 1), booster("db", 2)
    one, other = (
        ensembles.trees_of(Trees(b.model_to_string(), columns), columns) for b in (first, second)
    )
    text = ensembles.joined([*one, *ensembles.scaled(other, 0.25)], columns)
    expected = first.predict(rows) + 0.25 * second.predict(rows[:, [3, 1]])
    assert Trees(text, columns).predict(rows) == pytest.approx(expected)
    assert lightgbm.Booster(model_str=text).predict(rows) == pytest.approx(expected)
    assert "leaf_count" in first.model_to_string() and "leaf_count" not in text and "[" not in text
    gains = first.feature_importance("gain")
    shares = list(ensembles.importance(one, columns).values())
    assert shares == pytest.approx(gains / gains.sum(), abs=1e-4)


def test_a_round_moves_the_model_by_the_weighted_mean_of_the_updates():
    start, steps = model(0), [model(1), model(2)]
    updates = [federated.update_in(step, None) for step in steps]
    rows = np.random.default_rng(0).normal(size=(50, len(FEATURES)))
    before, one, other = (each.correction.predict(rows) for each in (start, *steps))
    after = federated.aggregated(start, updates, [300, 100])
    assert after.correction.predict(rows) == pytest.approx(before + 0.75 * one + 0.25 * other)

    assert [len(trees) for trees in federated.update_in(after, start)] == [6, 6]
    with pytest.raises(ModelFileError, match="does not continue"):
        federated.update_in(steps[0], start)
    with pytest.raises(ModelFileError, match="more than 50 trees"):
        federated.update_in(model(3, trees=51), None)


def test_figures_are_pooled_by_series_and_forecasts_and_bad_ones_are_not_taken():
    def said(series, error, accuracy):
        band = {"low": 90, "count": series, "stated": 95, "observed": accuracy}
        counts = dict.fromkeys(("series", "samples", "examples", "held_out"), series)
        errors = {"error": error, "naive_error": 1, "baseline_errors": {"last": 2}}
        return (
            counts
            | errors
            | {"start": series, "stop": 9, "accuracy": accuracy, "calibration": [band]}
        )

    whole = federated.pooled([figures_in({VENDOR: said(*a)}) for a in ((1, 8, 60), (2, 1, 90))])
    assert (whole.series, whole.start, whole.calibration) == (3, 1, [Band(90, 3, 95, 80)])
    assert (whole.error, whole.accuracy) == pytest.approx((2, 80))
    for bad in ({}, {VENDOR: 1}, {VENDOR: said(0, 1, 50)}, {VENDOR: said(1, 0, 50)}):
        assert figures_in(bad) is None


@given(st.floats(-1e12, 1e12))
def test_a_stated_extreme_is_one_digit_and_covers_the_true_one(value):
    stated = rounded_up(value)
    assert stated >= value - 1e-9 * abs(value)
    assert float(f"{stated:.0e}") == pytest.approx(stated)


def test_a_patch_merges_removes_and_ends_the_skipping_of_a_past_round():
    body = {"mLEventSubscs": [{"mLEvent": "NF_LOAD", "mLEventFilter": {}}]}
    body |= {"notifUri": "http://a.invalid", "notifCorreId": "1"}
    before = {"roundInd": 1, "skipFlInd": True, "eventReq": {"immRep": True, "maxReportNbr": 2}}
    patch = {"roundInd": 2, "eventReq": {"immRep": None}}
    assert patched(body | before, patch) == body | {"roundInd": 2, "eventReq": {"maxReportNbr": 2}}
    assert patched(body | before, {"roundInd": 1}) == body | before


def test_who_is_a_client_and_which_settings_are_refused():
    def profile(status="REGISTERED", **offer):
        return {"nfStatus": status, "nwdafInfoList": {"1": {"mlAnalyticsList": [offer]}}}

    assert is_client(profile(flCapabilityType="FL_SERVER_AND_CLIENT"), "NF_LOAD")
    assert not is_client(profile(flCapabilityType="FL_SERVER"), "NF_LOAD")
    assert not is_client(profile("SUSPENDED", flCapabilityType="FL_CLIENT"), "NF_LOAD")
    assert not is_client(profile(flCapabilityType="FL_CLIENT", mlAnalyticsIds=["X"]), "NF_LOAD")
    with pytest.raises(ValueError, match="should be one of NF_LOAD"):
        FederationSettings(events=["UE_MOBILITY"])
    with pytest.raises(ValueError, match="whole number of steps"):
        VerticalSettings(step=300, horizon=400)


def test_a_sample_is_described_by_its_past_alone_and_parts_do_not_overlap():
    steps = np.arange(20.0)[None] ** 2
    steps[0, 10] = np.nan
    rows = vertical.described(steps, np.array([13, 12]), np.array([86400.0 + 60, 0]))
    assert rows[0, :5].tolist() == [60, 144, 144 - 121, 144 - 121, 144 - 81]
    steps[0, 12:] = np.nan
    again = vertical.described(steps, np.array([13, 12]), np.array([0.0, 0]))
    assert np.isnan(again[0, 1:]).all() and again[1].tolist() == rows[1].tolist()
    fitted, weighed, judged = vertical.split(np.arange(101.0), 5)
    assert (fitted[-1], weighed[0], weighed[-1], judged[0]) == (65, 70, 80, 85)


def test_a_party_that_misleads_gets_no_weight():
    useful, noise = np.random.default_rng(0).normal(size=(2, 500))
    outputs = np.column_stack([useful, -noise, np.zeros(500)])
    assert vertical.weights(outputs, 0.5 * useful + noise) == pytest.approx([0.5, 0, 0], abs=0.1)
