"""Each figure against a calculation of its own."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbi_common.delivery import Processing
from sbi_common.delivery.summaries import summarise
from sbi_common.events.event import from_reports
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time
from tests.support.conformance import assert_conforms
from tests.support.sources import NF, REPORTS

START = 1769860800
ALL = ["SPACING", "DURATION", "OCCURRENCES", "AVG_VAR", "FREQ_VAL", "MIN_MAX"]
LISTED = [2, 10, 7]
UES = ["imsi-999700000000001", "imsi-999700000000002", "imsi-999700000000003"]
PLMN = {"mcc": "999", "mnc": "70"}
AREAS = [{"tais": [{"plmnId": PLMN, "tac": tac}]} for tac in ("00000A", "00000B")]


def instruction(**changes):
    parameter = {"name": "/reportList/0/numberOfUes", "values": LISTED, "sumAttrs": ALL} | changes
    event = {"amfEvent": "LOCATION_REPORT"}
    return {"eventId": event, "procInterval": 100, "paramProcInstructs": [parameter]}


def located(time, supi, tac, value):
    place = {"tai": {"plmnId": PLMN, "tac": tac}, "ncgi": {"plmnId": PLMN, "nrCellId": "0" * 9}}
    report = {"timeStamp": format_time(START + time), "supi": supi, "numberOfUes": value}
    return REPORTS["amf"] | report | {"location": {"nrLocation": place}}


def summarised(wire, kind, reports, start=START, running=()):
    processing = Processing.of(wire)
    events = from_reports(kind, reports, NF, START)
    samples = [sample for event in events for sample in processing.samples(event, event.time)]
    summaries, running = summarise(processing, start, samples, running)
    for summary in summaries:
        assert_conforms("TS29574_Ndccf_DataManagement", "NotifSummaryReport", summary)
    return summaries, running


def moments(numbers):
    return pytest.approx({"number": np.mean(numbers), "variance": np.var(numbers)})


def spells(rows, by_area):
    """(the row that began it, its end) for each stretch in which a UE kept a listed value."""
    for supi in UES:
        own = [row for row in rows if row[1] == supi]
        state = [row[2:] if by_area else row[3] for row in own]
        firsts = [own[i] for i in range(len(own)) if i == 0 or state[i] != state[i - 1]]
        yield from ((a, b[0]) for a, b in pairwise(firsts) if a[3] in LISTED)


def expected(rows, member, slot, by_area):
    hits = [row for row in rows if member(row) and row[0] in slot and row[3] in LISTED]
    ended = [(row, end) for row, end in spells(rows, by_area) if member(row) and end in slot]
    if not hits and not ended:
        return None
    values = [row[3] for row in hits]
    met = values + [row[3] for row, _ in ended]
    report = {"name": "/reportList/0/numberOfUes", "values": [v for v in LISTED if v in met]}
    report["count"] = len(hits)
    gaps = [gap for v in LISTED for gap in np.diff([row[0] for row in hits if row[3] == v])]
    if gaps:
        report["spacing"] = moments(gaps)
    if ended:
        report["duration"] = moments([end - row[0] for row, end in ended])
    if hits:
        present = [v for v in LISTED if v in values]
        report["avgAndVar"] = moments(values)
        report["mostFreqVal"] = sorted(present, key=lambda v: -values.count(v))[0]
        report["leastFreqVal"] = sorted(present, key=values.count)[0]
        report |= {"minValue": str(np.min(values)), "maxValue": str(np.max(values))}
    return report


ROWS = st.lists(
    st.tuples(
        st.integers(0, 99),
        st.sampled_from(UES),
        st.sampled_from(["00000a", "00000b", "00000c"]),
        st.sampled_from([*LISTED, 3]),
    ),
    max_size=40,
    unique_by=lambda row: row[0],
)
LEVELS = {
    "all": ({}, [({}, lambda row: True)]),
    "UE": (
        {"aggrLevel": "UE", "supis": UES[:2]},
        [({"supi": supi}, lambda row, supi=supi: row[1] == supi) for supi in UES[:2]],
    ),
    "AOI": (
        {"aggrLevel": "AOI", "areas": AREAS},
        [({"area": a}, lambda row, a=a: row[2].upper() == a["tais"][0]["tac"]) for a in AREAS],
    ),
}


@pytest.mark.parametrize("level", LEVELS)
@given(ROWS, st.sampled_from([100, 40]))
def test_every_summary_equals_an_independent_calculation(level, rows, length):
    options, members = LEVELS[level]
    wire = instruction(**options, **({"temporalAggrLevel": length} if length < 100 else {}))
    summaries, _ = summarised(wire, "amf", [located(*row) for row in rows])

    wanted = []
    for first in range(0, 100, length):
        slot = range(first, min(first + length, 100))
        found = [(tag, expected(sorted(rows), m, slot, level == "AOI")) for tag, m in members]
        if reports := [tag | report for tag, report in found if report]:
            frame = {"eventId": wire["eventId"], "procInterval": len(slot)}
            wanted.append(frame | {"eventReports": reports})
    assert summaries == wanted


def test_a_session_lasts_until_its_release_in_a_later_interval():
    def session(event, time, id):
        report = {"event": event, "timeStamp": format_time(START + time), "pduSeId": id}
        return REPORTS["smf"] | report | {"dnn": "Internet"}

    wire = instruction(name="/eventNotifs/0/dnn", values=["internet"], sumAttrs=["DURATION"])
    wire["eventId"] = {"smfEvent": "PDU_SES_EST"}
    opened = [session("PDU_SES_EST", 10, 1), session("PDU_SES_EST", 20, 2)]
    first, running = summarised(wire, "smf", opened)
    closed = [session("PDU_SES_REL", 110, 2), session("PDU_SES_REL", 120, 1)]
    second, running = summarised(wire, "smf", closed, START + 100, running)

    assert "duration" not in first[0]["eventReports"][0]
    assert second[0]["eventReports"][0]["duration"] == {"number": 100, "variance": 100}
    assert running == []


@pytest.mark.parametrize(
    ("kind", "event_id"),
    [
        ("nrf", {"nrfEvent": "NF_DEREGISTERED"}),
        ("nwdaf", {"nwdafEvent": "NF_LOAD"}),
        ("nsacf", {"sacEvent": {"eventType": "NUM_OF_REGD_UES", "eventFilter": [{"sst": 1}]}}),
    ],
)
def test_without_parameters_the_event_is_counted(kind, event_id):
    (summary,), _ = summarised({"eventId": event_id, "procInterval": 5}, kind, [REPORTS[kind]] * 3)
    assert [report["count"] for report in summary["eventReports"]] == [3]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"name": "numberOfUes"}, "name"),
        ({"sumAttrs": ["SKEW"]}, "sumAttrs"),
        ({"values": ["many"]}, "values"),
        ({"values": [1e300]}, "values"),
        ({"values": [{}], "sumAttrs": ["MIN_MAX"]}, "values"),
        ({"aggrLevel": "CELL"}, "aggrLevel"),
        ({"aggrLevel": "AOI"}, "areas"),
        ({"supis": UES}, "supis"),
        ({"temporalAggrLevel": 0}, "temporalAggrLevel"),
    ],
)
def test_an_instruction_that_cannot_be_followed_is_refused(changes, named):
    with pytest.raises(Problem) as refusal:
        Processing.of_all([instruction(**changes)])
    (param,) = refusal.value.attributes["invalidParams"]
    assert param["param"] == f"/procInstructs/0/paramProcInstructs/0/{named}"
