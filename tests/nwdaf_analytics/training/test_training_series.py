"""Training reads an event as serving does."""

import math

import numpy as np
import pytest

from netdata.scales import PERCENT
from nwdaf_analytics.registry import TRAINABLE
from nwdaf_analytics.training.series import MeasurementSeries, PlaceSeries, ProfileLoad
from sbi_common.events.event import from_reports
from sbi_common.events.measurement import Measurement
from tests.support.analytics import iso, nf, nrf_notification, smf_report, supi

NOW = 1_700_000_100
PLMN = {"mcc": "001", "mnc": "01"}
CELL, TAI = "001-01-000000012", "001-01-000001"
USED = "SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION"


def samples(series, kind, *reports, source=None):
    """Each report comes a second after the one before."""
    reader = series.reader()
    events = (from_reports(kind, [r], source, NOW + n)[0] for n, r in enumerate(reports))
    return [sample for event in events for sample in reader(event)]


def first(event):
    return TRAINABLE[event].training_series[0]


def count(samples):
    return len({sample.key for sample in samples})


@pytest.mark.parametrize(
    ("flags", "place"),
    [
        (["ignoreNcgi"], (None, TAI)),
        (["ignoreTai"], (CELL, None)),
        ([], (CELL, TAI)),
        (["ignoreNcgi", "ignoreTai"], pytest.approx(math.nan, nan_ok=True)),
    ],
)
def test_a_location_keeps_the_part_that_is_not_to_be_ignored(flags, place):
    location = {
        "tai": {"plmnId": PLMN, "tac": "000001"},
        "ncgi": {"plmnId": PLMN, "nrCellId": "000000012"},
    } | dict.fromkeys(flags, True)
    report = {"type": "LOCATION_REPORT", "supi": supi(1), "location": {"nrLocation": location}}
    (sample,) = samples(PlaceSeries(), "amf", report)
    assert sample.value == place


def test_an_nf_that_is_named_by_its_address_is_one_series_across_restarts():
    def key(number, name, **labels):
        measured = Measurement(nf(number), "AMF", 0, 10, {"NF.Load": 5}, {"name": name} | labels)
        (sample,) = MeasurementSeries(PERCENT, ("NF.Load",)).reader()(measured.to_event(0))
        return sample.key

    assert key(1, "amf@10.0.0.1") == key(2, "amf@10.0.0.1") != key(3, "amf@10.0.0.2")
    assert key(1, "north") != key(2, "north")
    assert key(1, "north") == key(1, "north", nfSet="a") != key(1, "north", snssai="1")


def change(**attributes):
    changes = [{"op": "REPLACE", "path": f"/{n}", "newValue": v} for n, v in attributes.items()]
    uri = nrf_notification(1)["nfInstanceUri"]
    return {"event": "NF_PROFILE_CHANGED", "nfInstanceUri": uri, "profileChanges": changes}


@pytest.mark.parametrize(
    ("reports", "expected"),
    [
        ([nrf_notification(1)], []),
        ([nrf_notification(1, load=7, loadTimeStamp=iso(NOW - 30))], [(-30, 7)]),
        (
            [
                nrf_notification(1, load=7),
                change(nfStatus="SUSPENDED"),
                change(nfStatus="REGISTERED"),
            ],
            [(0, 7), (1, math.nan), (2, 7)],
        ),
        ([change(load=7), change(nfStatus="SUSPENDED")], [(0, 7), (1, math.nan)]),
    ],
)
def test_a_profiles_load_holds_from_its_own_time_and_while_the_nf_is_up(reports, expected):
    read = [(s.time - NOW, s.value) for s in samples(ProfileLoad(), "nrf", *reports)]
    np.testing.assert_equal(read, expected)


@pytest.mark.parametrize("event", ["UE_COMMUNICATION", "DISPERSION", "ABNORMAL_BEHAVIOUR"])
def test_a_throughput_is_a_volume_and_a_report_without_a_start_is_of_a_minute(event):
    report = {"eventType": "USER_DATA_USAGE_MEASURES", "supi": supi(1), "timeStamp": iso(NOW)}
    report["userDataUsageMeasurements"] = [{"throughputMeasurement": {"dlThroughput": "8 Kbps"}}]
    assert [(s.time, s.value) for s in samples(first(event), "upf", report)] == [(NOW - 60, 60_000)]


def test_a_score_counts_for_each_ue_that_has_a_weight_at_the_last_moment_of_its_time():
    span = {"startTime": iso(NOW - 300), "stopTime": iso(NOW)}
    info = {"supis": [supi(1), supi(2), supi(3)], "contrWeights": [1, 2, 0]}
    info["svcExpPerFlows"] = [{"svcExprc": {"mos": 4}, "timeIntev": span}]
    report = {"event": "SVC_EXPERIENCE", "svcExprcInfos": [info]}
    read = samples(first("SERVICE_EXPERIENCE"), "af", report)
    assert count(read) == 2
    assert {(sample.time // 300 * 300, sample.value) for sample in read} == {(NOW - 300, 4)}


def test_the_delays_of_a_dnn_are_one_series_whoever_reports_them_and_however_it_is_spelt():
    series = first("RED_TRANS_EXP")
    at_upf = {"eventType": "QOS_MONITORING", "qosMonitoringMeasurement": {"ulPacketDelay": 8}}
    read = samples(series, "upf", at_upf | {"dnn": "Internet"})
    read += samples(series, "smf", smf_report("QOS_MON", NOW, 1, ulDelays=[6], dnn="internet"))
    assert ([sample.value for sample in read], count(read)) == ([8, 6], 1)


def test_a_fix_counts_when_it_was_made_for_the_methods_that_made_it():
    methods = [{"method": "ECID", "usage": USED}, {"method": "OTDOA", "usage": "UNSUCCESS"}]
    report = {"eventNotifyDataType": "PERIODIC", "supi": supi(1), "positioningDataList": methods}
    report |= {"locationEstimate": {"shape": "POINT", "point": {"lat": 50, "lon": 8}}}
    report |= {"ageOfLocationEstimate": 2}
    assert samples(first("LOC_ACCURACY"), "gmlc", report) == []
    report |= {"accuracyFulfilmentIndicator": "REQUESTED_ACCURACY_FULFILLED"}
    read = samples(first("LOC_ACCURACY"), "gmlc", report)
    assert [(sample.time, sample.value) for sample in read] == [(NOW - 120, 100)]


def test_each_nsacf_has_its_own_series_of_a_slice():
    report = {"eventType": "NUM_OF_REGD_UES", "eventFilter": {"sst": 1}}
    report["sliceStautsInfo"] = {"reachedNumUes": {"percValueNumUes": 70}}
    series = first("SLICE_LOAD_LEVEL")
    assert count(s for n in (1, 2) for s in samples(series, "nsacf", report, source=nf(n))) == 2


def test_a_report_that_cannot_be_read_gives_no_sample():
    report = {"event": "PERF_DATA", "perfDataInfos": [{"timeStamp": iso(NOW), "perfData": {}}]}
    report["perfDataInfos"][0]["perfData"] = {"pdb": 5, "thrputDl": "9" * 400 + " Tbps"}
    assert samples(first("DN_PERFORMANCE"), "af", report) == []
