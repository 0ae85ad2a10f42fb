"""Each Analytics ID learns from what the AnLF's own subscriptions put into the ADRF."""

from typing import get_args

import pytest

from mtlf.provisioning.request import check_filter
from mtlf.settings import ExceptionId
from nwdaf_analytics.ids.abnormal_behaviour import DETECTORS
from nwdaf_analytics.registry import ANALYTICS, INPUTS, TRAINABLE
from sbi_common.events.asking import nrf
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.measurement import OAM_EVENT, Measurement
from sbi_common.protocol.problems import Problem
from tests.support.analytics import iso, location_report, nf, nrf_notification, smf_report, supi
from tests.support.ues import usage_report

START = 1_700_000_100
TIMES = [START + 300 * step for step in range(50)]
SLICE = {"sst": 1, "sd": "00007b"}
MEASURED = {
    "RRU.PrbUsedDl": 30,
    "RRU.PrbAvailDl": 120,
    "RRC.ConnEstabSucc": 9,
    "RRC.ConnEstabAtt": 10,
    "MM.HoExeInterSucc": 0,
    "MM.HoExeInterReq": 0,
    "DRB.UEThpDl": 5000,
    "WLAN.Rssi": -60,
    "NF.Load": 12,
    "RM.RegisteredSubNbrMean": 16,
    "RM.RegisteredSubNbrCapacity": 40,
    "SM.SessionNbrMean": 48,
    "SM.SessionNbrCapacity": 160,
}


def test_every_predictive_analytic_is_trained_on_inputs_that_it_collects():
    assert TRAINABLE.keys() == {event for event, analytic in ANALYTICS.items() if analytic.predicts}
    for event, analytic in TRAINABLE.items():
        collected = {*analytic.inputs, *analytic.further_inputs}
        assert {series.input for series in analytic.training_series} <= collected, event
    assert set(get_args(ExceptionId)) == DETECTORS.keys()


def test_a_model_takes_its_analytics_filters_and_those_that_only_shape_results():
    check_filter("NF_LOAD", {"nfTypes": ["AMF"], "useCaseCxt": "a"}, "")
    check_filter("UE_COMMUNICATION", {"temporalGranSize": 60}, "")
    check_filter("SERVICE_EXPERIENCE", {"locOrientation": "NORTH"}, "")
    for foreign in ("dnns", "nfLoadLvlThds"):
        with pytest.raises(Problem, match="does not apply to NF_LOAD"):
            check_filter("NF_LOAD", {foreign: []}, "")


def applied(event, name, item):
    return lambda time: [{"event": event, "timeStamp": iso(time), name: [item(time)]}]


def span(start, seconds):
    return {"startTime": iso(start), "stopTime": iso(start + seconds)}


def fix(time, ue, north, metres):
    point = {"lat": north, "lon": 8}
    used = {
        "method": "ECID",
        "mode": "UE_BASED",
        "usage": "SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION",
    }
    return {
        "supi": supi(ue),
        "eventNotifyDataType": "PERIODIC",
        "ldrReference": "ab",
        "timestampOfLocationEstimate": iso(time),
        "locationEstimate": {
            "shape": "POINT_UNCERTAINTY_CIRCLE",
            "point": point,
            "uncertainty": metres,
        },
        "velocityEstimate": {"hSpeed": 10 * ue, "bearing": 0},
        "positioningDataList": [used],
    }


def admitted(time):
    return {
        "eventType": "NUM_OF_REGD_UES",
        "eventState": {"active": True},
        "timeStamp": iso(time),
        "eventFilter": SLICE,
        "sliceStautsInfo": {"reachedNumUes": {"numericValNumUes": 700, "percValueNumUes": 70}},
    }


# By the name of the AnLF's input: the reports of one step.
REPORTS = {
    "usage": lambda t: [
        usage_report(t, 1, up=300, down=3000),
        usage_report(t + 60, 1, up=0, down=0),
    ],
    "locations": lambda t: [location_report(t, ue, 1, 1 + ue // 3) for ue in (1, 2, 3)],
    "service-experience": applied(
        "SVC_EXPERIENCE",
        "svcExprcInfos",
        lambda _: {"appId": "a", "svcExpPerFlows": [{"svcExprc": {"mos": m}} for m in (3, 4)]},
    ),
    "af-performance": applied(
        "PERF_DATA",
        "perfDataInfos",
        lambda t: {"timeStamp": iso(t), "perfData": {"pdb": 20, "plr": 3, "thrputDl": "2 Mbps"}},
    ),
    "transfers": applied(
        "DATA_VOLUME_TRANSFER_TIME",
        "datVolTransTimeInfos",
        lambda t: {"supi": supi(1), "dlTransVol": 4_000_000, "dlTransTimeDur": span(t, 2)},
    ),
    "positions": lambda t: [fix(t, 1, 50, 10), fix(t, 2, 50.001, 90)],
    "admissions": lambda t: [admitted(t)],
}
# The one value of each series.
EXPECTED = {
    "NF_LOAD": [12],
    "SLICE_LOAD_LEVEL": [12, 30, 40, 70],
    "NSI_LOAD_LEVEL": [12, 16, 30, 40, 48, 70, 700],
    "NETWORK_PERFORMANCE": [1, 2, 25],
    "UE_COMMUNICATION": [150, 1500],
    "SERVICE_EXPERIENCE": [3.5],
    "USER_DATA_CONGESTION": [25, 90],
    "QOS_SUSTAINABILITY": [5000],
    "DN_PERFORMANCE": [3, 20, 2e6],
    "DISPERSION": [1, 10],
    "RED_TRANS_EXP": [8],
    "WLAN_PERFORMANCE": [-60, 1, 10],
    "E2E_DATA_VOL_TRANS_TIME": [500, 5000],
    "MOVEMENT_BEHAVIOUR": [1, 2, 10, 20],
    "LOC_ACCURACY": [50],
    "RELATIVE_PROXIMITY": [111.195],
}


async def test_each_forecaster_gets_the_series_of_its_own_inputs(bench):
    await bench.start_adrf()
    # Nothing was collected in the 20th step, which is therefore no step without traffic.
    times = TIMES[:20] + TIMES[21:]
    measured = [Measurement(nf(1), "GNB", time, 300, MEASURED).to_wire() for time in times]
    await bench.store(measured, {"reqNotifEvents": [OAM_EVENT]})
    await bench.store([nrf_notification(1, sNssais=[SLICE])], {})
    for name, reports in REPORTS.items():
        input = INPUTS[name]
        own = input.for_slice(SLICE) if input.for_slice else input.subscriptions
        await bench.collect(own[0], [each for time in times for each in reports(time)])
    delays = [smf_report("QOS_MON", time, 1, ulDelays=[8]) for time in times]
    await bench.collect(INPUTS["qos-monitoring"].subscriptions[1], delays)

    assert EXPECTED.keys() == TRAINABLE.keys() - {"UE_MOBILITY", "ABNORMAL_BEHAVIOUR"}
    for event, expected in EXPECTED.items():
        found = [each for each in await bench.histories(event) if len(each) > 1]
        for extreme in (min, max):
            assert sorted(extreme(each.values) for each in found) == pytest.approx(expected), event
        assert all(each.times[:48].tolist() == times[:48] for each in found), event


async def test_ues_that_an_application_names_by_gpsi_are_told_apart(bench):
    await bench.start_adrf()
    reports = [
        applied(
            "DATA_VOLUME_TRANSFER_TIME",
            "datVolTransTimeInfos",
            lambda t, ue=ue: {
                "gpsi": f"msisdn-1234{ue}",
                "dlTransVol": 1_000_000,
                "dlTransTimeDur": span(t, ue),
            },
        )(time)[0]
        for time in TIMES
        for ue in (1, 2)
    ]
    await bench.collect(INPUTS["transfers"].subscriptions[0], reports)
    histories = await bench.histories("E2E_DATA_VOL_TRANS_TIME")
    assert sorted(series.values[0] for series in histories) == [1000, 2000]


async def test_a_profiles_changes_are_read_in_order_however_far_apart(bench):
    """An NF that forgets to renew its loadTimeStamp, over more than one slice of the reading."""
    await bench.start_adrf()
    times = [START + 7200 * step for step in range(4)]
    for load, time in enumerate(times):
        report = nrf_notification(1, load=load, loadTimeStamp=iso(START - 60))
        events = from_reports("nrf", [report], None, time)
        await bench._record({"dataSub": [nrf()], "dataNotif": pack_data(events)})
    (history,) = await bench.histories("NF_LOAD")
    assert history.times.tolist() == [START - 60, *times[1:]]
    assert history.values.tolist() == [0, 1, 2, 3]
