import copy
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbi_common.events.dialects import Dialect, kind_of
from sbi_common.events.event import from_reports, pack_data
from sbi_common.events.kinds import AMF, KINDS, NRF, SMF
from sbi_common.protocol.problems import Problem, Unavailable
from tests.support.conformance import assert_conforms
from tests.support.reference import reference
from tests.support.sources import NF, REPORTS

NOON = 1769860800  # 2026-01-31T12:00:00Z
PLMN = {"mcc": "208", "mnc": "95"}
# Written after OAI's source code; no OAI was run.
OAI_LOCATION = {
    "notifyCorrelationId": "c",
    "reportList": [
        {
            "type": "LOCATION_REPORT",
            "state": {"active": True},
            "timeStamp": NOON,
            "supi": "imsi-208950000000031",
            "ranUeNgapId": 1,
            "amfUeNgapId": 2,
            "location": {
                "nrLocation": {
                    "tai": {"plmnId": PLMN, "tac": "40960", "nid": ""},
                    "ncgi": {"plmnId": PLMN, "nrCellId": "255", "nid": ""},
                    "globalGnbId": {"plmnId": PLMN, "gNbId": {"bitLength": 32, "gNBValue": "16"}},
                }
            },
        }
    ],
}


def oai_usage(sequence=1, key="Usage Report", seconds=0):
    volume = {"Uplink": 1000, "Downlink": 25, "Total": 1025}
    usage = {"SEID": 7, "UR-SEQN": sequence, "Duration": 10, "Volume": volume}
    report = {
        "event": "QOS_MON",
        "timeStamp": str(NOON + 2208988800 + seconds),
        "supi": "208950000000031",
        "dnn": "\x03oai",
        "snssai": {"sst": 1, "sd": "123"},
        "customized_data": {key: usage},
    }
    return {"notifId": "c", "eventNotifs": [report]}


def read(dialect, body, kind=None):
    with dialect.reading(copy.deepcopy(body), kind, NF, NOON + 5) as events:
        if events:
            assert_conforms("TS29575_Nadrf_DataManagement", "DataNotification", pack_data(events))
        return events


@pytest.mark.parametrize("capture", ["015", "016", "074", "085", "086", "087"])
@pytest.mark.parametrize("core", ["open5gs", "standard"])
def test_real_open5gs_notifications_come_out_conforming(capture, core):
    (file,) = reference("cores/open5gs").glob(f"{capture}-*")
    text = next(line for line in file.read_text().splitlines() if line.startswith("{"))
    sent = json.loads(text)
    (event,) = read(Dialect(core), sent)
    (polled,) = read(Dialect(core), {"nrfEventNotifs": [sent]}, NRF)

    assert (event.kind, event.type, event.time) == ("nrf", sent["event"], NOON + 5)
    assert polled.body == event.body
    kept = json.dumps(event.body).count('"load"')
    assert kept == (0 if core == "open5gs" else text.count('"load"'))
    assert event.body.get("nfProfile", {}).get("nfType") == sent.get("nfProfile", {}).get("nfType")


def test_oai_locations_get_standard_times_and_hex_identifiers():
    (event,) = read(Dialect("oai"), OAI_LOCATION)
    assert event.time == NOON
    assert event.report["location"]["nrLocation"] == {
        "tai": {"plmnId": PLMN, "tac": "00a000"},
        "ncgi": {"plmnId": PLMN, "nrCellId": "0000000ff"},
        "globalGnbId": {"plmnId": PLMN, "gNbId": {"bitLength": 32, "gNBValue": "000010"}},
    }
    with pytest.raises(Problem, match="timeStamp"):
        read(Dialect("standard"), OAI_LOCATION)


def test_an_oai_that_sends_hex_is_left_so():
    body = oai_usage()
    body["eventNotifs"][0]["snssai"]["sd"] = "000123"
    assert read(Dialect("oai", decimal_ids=False), body)[0].report["snssai"]["sd"] == "000123"


@pytest.mark.parametrize("key", ["Usage Report", "UsageReport"])
def test_oai_usage_becomes_rates_over_a_window(key):
    (event,) = read(Dialect("oai"), oai_usage(key=key))
    assert event.report == {
        "event": "QOS_MON",
        "timeStamp": "2026-01-31T12:00:00Z",
        "supi": "imsi-208950000000031",
        "dnn": "oai",
        "snssai": {"sst": 1, "sd": "00007b"},
        "timeWindow": {"startTime": "2026-01-31T11:59:50Z", "stopTime": "2026-01-31T12:00:00Z"},
        "ulDataRate": "800.000 bps",
        "dlDataRate": "20.000 bps",
    }


def test_a_repeated_usage_report_is_dropped_unless_the_first_was_refused():
    dialect = Dialect("oai")
    with pytest.raises(Unavailable), dialect.reading(oai_usage(), SMF, NF, NOON):
        raise Unavailable("the bus is down")
    bodies = [oai_usage(), oai_usage(seconds=1), oai_usage(sequence=2)]
    assert [len(read(dialect, body)) for body in bodies] == [1, 0, 1]


@pytest.mark.parametrize("name", REPORTS)
def test_every_kind_is_told_from_its_notification(name):
    kind = KINDS[name]
    (event,) = from_reports(kind, [REPORTS[name]], None, NOON)
    body = [event.body] if kind.in_array else event.body
    assert kind_of(body, f"{kind.nf_type}-{NF}") is kind
    assert kind_of(body).name == ("nef" if name == "af" else name)


JUNK = st.recursive(
    st.booleans() | st.integers(-5, 10**18) | st.text("0a\u00b2", max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("tac"), inner),
    max_leaves=3,
)


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


@pytest.mark.parametrize(("good", "kind"), [(OAI_LOCATION, AMF), (oai_usage(), SMF)])
@given(st.data())
def test_a_damaged_body_is_read_or_refused(good, kind, data):
    body = copy.deepcopy(good)
    found = list(places(body))
    holder, key = found[data.draw(st.integers(0, len(found) - 1))]
    holder[key] = data.draw(JUNK)
    try:
        assert len(read(Dialect("oai"), body, kind)) == 1
    except Problem as problem:
        assert problem.status == 400
