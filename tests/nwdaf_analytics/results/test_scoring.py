"""Each Analytics ID's rule, at the edge of its tolerance."""

from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anlf.engine.engine import Answer
from nwdaf_analytics.data.view import Provenance
from nwdaf_analytics.registry import ANALYTICS, SCORINGS
from tests.support.analytics import ncgi, supi

SEVERAL, ONE_UE = SimpleNamespace(one_ue=False), SimpleNamespace(one_ue=True)


def sustained(area, value):
    """Its result states only the threshold, and yet it is scored by its throughput."""
    filter = {"ranUeThrouThds": ["1 Mbps"]}
    question = SimpleNamespace(filter=filter, tallied=False)
    merged = {"areaInfo": area, "throughput": value}
    results = ANALYTICS["QOS_SUSTAINABILITY"].restated(question, [merged])
    answer = Answer(results, question, Provenance(), None, False)
    assert answer.results == [{"areaInfo": area, "ranUeThrouThd": "1 Mbps"}]
    return answer.scored[0]


def slot(name, *entries):
    return {name: [{"tsStart": "t", **entry} for entry in entries]}


# How a result is made of its subject and a figure; a figure; and the truths just within its
# tolerance and just beyond.
CASES = {
    "NF_LOAD": (lambda s, v: {"nfInstanceId": s, "nfLoadLevelAverage": v}, 50, 55, 56),
    "SLICE_LOAD_LEVEL": (lambda s, v: {"snssais": [s], "loadLevelInformation": v}, 50, 45, 44),
    "NSI_LOAD_LEVEL": (lambda s, v: {"nsiId": s, "loadLevelInformation": v}, 50, 55, 56),
    "NETWORK_PERFORMANCE": (
        lambda s, v: {"networkArea": s, "nwPerfType": "NUM_OF_UE", "absoluteNum": v}, 100, 110, 111,
    ),
    "UE_MOBILITY": (lambda s, v: {"ts": s, "locInfos": [{"loc": "a", "ratio": v}]}, 50, 60, 61),
    "SERVICE_EXPERIENCE": (
        lambda s, v: {"appId": s, "svcExprc": {"mos": v, "lowerRange": 0, "upperRange": 100}},
        50, 57, 58,
    ),
    "USER_DATA_CONGESTION": (
        lambda s, v: {"congestionInfo": {"congType": s, "nsi": {"congLevel": v}}}, 50, 55, 56,
    ),
    "QOS_SUSTAINABILITY": (sustained, 1000, 1200, 1201),
    "DN_PERFORMANCE": (
        lambda s, v: {"dnPerf": [{"dnai": s, "perfData": {"avgTrafficRate": v}}]},
        "1 Mbps", "800 Kbps", "799 Kbps",
    ),
    "DISPERSION": (
        lambda s, v: {"disperCollects": [{"snssai": s, "disperAmount": v}]}, 100, 120, 121,
    ),
    "RED_TRANS_EXP": (
        lambda s, v: {"dnn": s} | slot("redTransExps", {"obsvRedTransExp": {"avgPktDelayUl": v}}),
        5, 7, 8,
    ),
    "WLAN_PERFORMANCE": (
        lambda s, v: {"ssId": s} | slot("wlanPerTsInfos", {"rssi": v}), -60, -65, -66,
    ),
    "E2E_DATA_VOL_TRANS_TIME": (
        lambda s, v: {"supi": s, "dataVolTransTime": {"avgTransTimeUl": v}}, 20, 30, 31,
    ),
    "MOVEMENT_BEHAVIOUR": (lambda s, v: {"movBehavs": [{"tsStart": s, "numOfUe": v}]}, 3, 4, 5),
    "LOC_ACCURACY": (lambda s, v: {"locAccPerMeths": [{"posMethod": s, "locAcc": v}]}, 50, 55, 56),
    "RELATIVE_PROXIMITY": (
        lambda s, v: {"supis": [supi(0), s], "ueProximities": [{"ueDistance": v}]}, 500, 2500, 2501,
    ),
}  # fmt: skip


def score(event, predicted, true, question=SEVERAL):
    return tuple(SCORINGS[event].score(SCORINGS[event].claims(question, predicted), true))


def test_every_predicting_id_has_a_rule_but_two():
    predicting = {event for event, analytic in ANALYTICS.items() if analytic.predicts}
    assert (
        predicting - {"UE_COMMUNICATION", "ABNORMAL_BEHAVIOUR"} == SCORINGS.keys() == CASES.keys()
    )


@pytest.mark.parametrize("event", CASES)
def test_a_figure_is_right_within_the_stated_tolerance(event):
    result, said, near, far = CASES[event]
    predicted = [result(subject, said) for subject in ("near", "far", "unknown")]
    true = [result("unasked", said), result("far", far), result("near", near)]
    assert score(event, predicted, true) == (1, 2)


def test_only_the_figure_that_the_confidence_is_of_counts():
    true = [{"nfInstanceId": "a", "nfLoadLevelAverage": 10, "nfCpuUsage": 50}]
    assert score("NF_LOAD", [true[0] | {"nfLoadLevelAverage": 30}], true) == (0, 1)
    assert score("NF_LOAD", [{"nfInstanceId": "a", "nfCpuUsage": 52}], true) == (1, 1)


def test_a_ratio_of_zero_is_the_same_figure_under_another_name():
    kpi = {"nwPerfType": "HO_SUCC_RATIO"}
    pair = [kpi | {"relativeRatio": 3}], [kpi | {"absoluteNum": 0}]
    assert score("NETWORK_PERFORMANCE", *pair) == (1, 1)


def test_one_ues_place_is_right_for_the_time_that_it_was_there():
    def slots(name, *places):
        return [{"ts": "t", "locInfos": [{"loc": ncgi(cell), name: n} for cell, n in places]}]

    predicted = slots("confidence", (1, 70), (2, 30))
    assert score("UE_MOBILITY", predicted, slots("ratio", (2, 75), (1, 25)), ONE_UE) == (0.25, 1)
    assert score("UE_MOBILITY", predicted, slots("ratio", (3, 100)), ONE_UE) == (0, 1)
    assert score("UE_MOBILITY", predicted, [], ONE_UE) == (0, 0)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 100), st.integers(0, 100))), st.randoms())
def test_the_order_of_results_does_not_matter(pairs, random):
    result = CASES["NF_LOAD"][0]
    predicted, true = ([result(str(n), pair[k]) for n, pair in enumerate(pairs)] for k in (0, 1))
    random.shuffle(true)
    assert score("NF_LOAD", predicted, true) == (sum(abs(a - b) <= 5 for a, b in pairs), len(pairs))
