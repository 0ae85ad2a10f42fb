"""Each Analytics ID learns from what the AnLF's own subscriptions put into the ADRF."""

from typing import get_args

import pytest

from mtlf.settings import ExceptionId
from mtlf.training.trainables import TRAINABLES
from netdata.scales import PERCENT
from nwdaf_analytics.ids.abnormal_behaviour import DETECTORS
from nwdaf_analytics.registry import ANALYTICS, INPUTS
from nwdaf_analytics.training.quantities import MeasurementSeries
from sbi_common.events.measurement import OAM_EVENT, Measurement
from sbi_common.wire.nnwdaf_analyticsinfo import EventFilter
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


def test_every_predictive_analytic_has_a_trainable_that_takes_its_filters():
    assert TRAINABLES.keys() == {event for event, each in ANALYTICS.items() if each.predicts}
    for event, trainable in TRAINABLES.items():
        honoured = ANALYTICS[event].filters & EventFilter.__annotations__.keys()
        assert honoured <= trainable.filters <= EventFilter.__annotations__.keys(), event
    assert set(get_args(ExceptionId)) == DETECTORS.keys()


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

    assert EXPECTED.keys() == TRAINABLES.keys() - {"UE_MOBILITY", "ABNORMAL_BEHAVIOUR"}
    for event, expected in EXPECTED.items():
        found = [each for each in await bench.histories(event) if len(each) > 1]
        for extreme in (min, max):
            assert sorted(extreme(each.values) for each in found) == pytest.approx(expected), event
        assert all(each.times[:48].tolist() == times[:48] for each in found), event


def test_an_nf_that_is_named_by_its_address_is_one_series_across_restarts():
    def series(number, name):
        id = f"00000000-0000-4000-8000-{number:012}"
        event = Measurement(id, "AMF", 0, 10, {"NF.Load": 5}, {"name": name}).to_event(0)
        (sample,) = MeasurementSeries(PERCENT, ("NF.Load",)).samples(event)
        return sample[0]

    assert series(1, "amf@10.0.0.1") == series(2, "amf@10.0.0.1") != series(3, "amf@10.0.0.2")
    assert series(1, "north") != series(2, "north")
