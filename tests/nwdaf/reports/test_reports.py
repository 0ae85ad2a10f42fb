"""Each Analytics ID's table and chart values."""

import re
from typing import get_args, get_type_hints

import pytest
from typing_extensions import is_typeddict

from nwdaf.commands import ask
from nwdaf.console.exploring import charts
from nwdaf.reports.analytics import show_report
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.protocol.codec import validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.wire.nnwdaf_analyticsinfo import AnalyticsData
from sbi_common.wire.nnwdaf_eventssubscription import EventNotification

PLMN = {"mcc": "999", "mnc": "70"}
TAI = {"plmnId": PLMN, "tac": "000001"}
LOCATION = {"nrLocation": {"tai": TAI, "ncgi": {"plmnId": PLMN, "nrCellId": "000001002"}}}
NOON = "2026-01-01T12:00:00Z"
SLOT = {"tsStart": NOON, "tsDuration": 60}


def members(annotation):
    """The attributes of the wire type within an annotation."""
    if is_typeddict(annotation):
        return get_type_hints(annotation)
    return {name: inner for each in get_args(annotation) for name, inner in members(each).items()}


def test_every_analytics_id_has_a_layout():
    assert sum(bool(analytic.layout.columns) for analytic in ANALYTICS.values()) == 21


@pytest.mark.parametrize("event", ANALYTICS)
def test_every_column_is_an_attribute_of_the_result_type(event):
    level, in_reach = members(AnalyticsData) | members(EventNotification), {"list": str}
    for step in (ANALYTICS[event].attribute, *ANALYTICS[event].layout.nesting):
        level = {k: v for name in step.split("|") for k, v in members(level[name]).items()}
        in_reach |= level
    for column in ANALYTICS[event].layout.columns:
        known = in_reach
        for name in column.path.split("."):
            assert name in known, column
            known = members(known[name])


def printed(capsys, report):
    show_report("Title", report)
    return [re.split(" {2,}", line.strip()) for line in capsys.readouterr().out.splitlines()[1:]]


# fmt: off
@pytest.mark.parametrize(("report", "table"), [
    (
        {"ueMobs": [{"ts": NOON, "duration": 60, "locInfos": [
            {"loc": LOCATION, "ratio": 75, "confidence": 0}, {"loc": LOCATION, "ratio": 25},
        ]}]},
        [
            ["From (UTC)", "For", "Place", "Share", "Confidence"],
            ["2026-01-01 12:00:00", "60 s", "cell 000001002", "75%", "0%"],
            ["2026-01-01 12:00:00", "60 s", "cell 000001002", "25%", "-"],
        ],
    ),
    (
        {"dnPerfInfos": [{"appId": "video", "confidence": 80, "dnPerf": [{
            "appServerInsAddr": {"ipAddr": {"ipv4Addr": "192.0.2.1"}},
            "perfData": {"avgTrafficRate": "2500 Kbps", "avgPacketLossRate": 15},
        }]}]},
        [
            ["Application", "Server", "Rate", "Loss", "Confidence"],
            ["video", "192.0.2.1", "2.5 Mbit/s", "1.5%", "80%"],
        ],
    ),
    (
        {"userDataCongInfos": [{"networkArea": {"tais": [TAI]}, "congestionInfo": {
            "congType": "USER_PLANE", "timeIntev": {"startTime": NOON, "stopTime": NOON},
            "nsi": {"congLevel": 0}, "topAppListDl": [{"appId": "web", "ratio": 60}],
        }}]},
        [
            ["Plane", "Area", "From (UTC)", "Level", "Most downlink"],
            ["user plane", "TA 000001", "2026-01-01 12:00:00", "0", "web 60%"],
        ],
    ),
    (
        {"pduSesTrafInfos": [{"dnn": "ims", "tdMatchTrafs": [{"dlVol": 1500000}],
                              "tdUnmatchTrafs": [{"dlVol": 0}]}]},
        [["DNN", "Traffic", "Down"], ["ims", "matching", "1.5 MB"],
         ["ims", "not matching", "0 MB"]],
    ),
    (
        {"wlanInfos": [{"wlanPerSsidInfos": [
            {"ssId": "[b]x\x1b[2J", "wlanPerTsInfos": [SLOT | {"rssi": -61}]},
        ]}]},
        [["SSID", "From (UTC)", "RSSI"], ["[b]x\\x1b[2J", "2026-01-01 12:00:00", "-61 dBm"]],
    ),
    (
        {"relProxInfos": [SLOT | {"supis": list("abcde"), "ueProximities": [{"ueDistance": 250}]}]},
        [["UEs", "From (UTC)", "Distance"], ["a, b, c and 2 more", "2026-01-01 12:00:00", "2.5 m"]],
    ),
    (
        {"smccExps": [{"dnn": "ims", "smcceUeList": {"highLevel": ["a"], "lowLevel": ["b", "c"]}}]},
        [["DNN", "High", "Low", "Worst hit"], ["ims", "1", "2", "a"]],
    ),
])
def test_tables(capsys, report, table):
    (event,) = (event for event, analytic in ANALYTICS.items() if analytic.attribute in report)
    assert printed(capsys, {"event": event} | validate(AnalyticsData, report)) == table
# fmt: on


def test_a_report_without_results_says_what_that_means(capsys):
    assert printed(capsys, {"event": "ABNORMAL_BEHAVIOUR", "timeStampGen": NOON}) == [
        ["Nothing abnormal in the data collected."]
    ]
    failed = {"event": "ABNORMAL_BEHAVIOUR", "failNotifyCode": "UNAVAILABLE_DATA"}
    assert printed(capsys, failed) == [["No report: unavailable data."]]


def test_an_attribute_that_has_no_layout_is_still_shown(capsys):
    assert printed(capsys, {"event": "NF_LOAD", "accuInfo": {"accuracyVal": 90}}) == [
        ["accuInfo"],
        ["accuracyVal"],
        ["90"],
    ]


def test_a_chart_has_gaps_for_missing_data_and_keeps_the_highest_lines():
    def answer(*loads):
        return {"nfLoadLevelInfos": [{"nfInstanceId": n, "nfCpuUsage": v} for n, v in loads]}

    crowd = [(f"nf-{number}", number) for number in range(1, 10)]
    (cpu,) = charts("NF_LOAD", [answer(("a", 0)), {}, answer(("a", 10), ("a", 30), *crowd)])
    assert (cpu["heading"], cpu["moreLines"]) == ("CPU", 2)
    assert [line["label"] for line in cpu["lines"]] == ["a", *(f"nf-{n}" for n in range(3, 10))]
    assert cpu["lines"][0] == {"label": "a", "values": [0, None, 20], "confidence": [None] * 3}


def test_ask_shows_what_was_found_though_not_every_ue_was_examined(monkeypatch, capsys):
    wakeup = "UNEXPECTED_WAKEUP"
    coverage = {"examined": [], "notExamined": {wakeup: "reports from the AMF"}, "since": {}}
    finding = {"excep": {"excepId": wakeup, "excepLevel": 87}, "supis": ["imsi-999700000000001"]}
    answer = {"abnorBehavrs": [finding], VENDOR: {"coverage": coverage}}
    monkeypatch.setattr(ask, "_answers", lambda remote, parts: answer)
    monkeypatch.setattr(ask, "explanation", lambda *about: [])
    monkeypatch.setattr(ask.ConsoleClient, "network", lambda remote: {})
    ask.ask("ABNORMAL_BEHAVIOUR", last=60, filter=f'{{"excepIds": ["{wakeup}"]}}')
    printed = capsys.readouterr().out
    assert "87" in printed
    assert f"Not examined: {wakeup}" in printed
