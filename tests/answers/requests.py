"""The forms in which the cases are sent: periods, metadata, an aggregator's, a subscription's."""

from typing import NamedTuple

from tests.answers.cases import CASES, REFUSED, THRESHOLDS
from tests.answers.town import DAY, HOUR, NOW
from tests.support.analytics import period

VENDOR = "vendorSpecific-032473"
STATISTICS_ONLY = ("SM_CONGESTION", "PDU_SESSION_TRAFFIC", "PFD_DETERMINATION")
_METADATA = {"anaMeta": ["NUM_OF_SAMPLES", "DATA_WINDOW", "STRATEGY", "ACCURACY"]}
_COVERAGE, _TALLIES = {VENDOR: {"coverage": True}}, {VENDOR: {"tallies": True}}
_PAST, _FUTURE = period(NOW - HOUR, NOW), period(NOW, NOW + HOUR)
# Soon enough to be scored by the later events.
_SOON = {"offsetPeriod": 600}


class Request(NamedTuple):
    event: str
    name: str
    filter: dict
    target: dict
    requirements: dict
    subscribes: bool


def requests(events, aggregated=False):
    """`aggregated`: those for an AnLF that is itself an aggregator."""
    for event in events:
        forms = _forms_of_aggregator(event) if aggregated else _forms(event)
        for name, case, form, requirements, subscribes in forms:
            filter = dict(case)
            target, own = filter.pop("tgtUe", {}), filter.pop("extraReportReq", {})
            subscribes |= event == "PFD_DETERMINATION"
            yield Request(event, f"{name}: {form}", filter, target, requirements | own, subscribes)


def _forms(event):
    yield from _forms_of_cases(event)
    yield from _forms_of_main_case(event)
    for name, case in THRESHOLDS.get(event, {}).items():
        yield name, case, "threshold", {"offsetPeriod": -1800}, True
        yield name, case, "predicted threshold", _SOON, True
    for name, case in REFUSED[event].items():
        yield name, case, "refused", _PAST, False


def _forms_of_cases(event):
    for name, case in CASES[event].items():
        yield name, case, "statistics", _PAST | _METADATA | _COVERAGE, False
        if event not in STATISTICS_ONLY:
            yield name, case, "prediction", _FUTURE | _METADATA | _COVERAGE, False
        if event == "RELATIVE_PROXIMITY":
            # So short a time is reckoned from the UEs' velocities.
            yield name, case, "next minutes", {"offsetPeriod": 120}, False
    for name, case in list(CASES[event].items())[:3]:
        yield name, case, "statistics for an aggregator", _PAST | _TALLIES, False
        if event == "ABNORMAL_BEHAVIOUR":
            # A later start leaves more of the past to learn from.
            yield name, case, "last minutes", {"offsetPeriod": -900}, False


def _forms_of_main_case(event):
    name, case = next(iter(CASES[event].items()))
    yield name, case, "present", {}, False
    yield name, case, "one object", {"offsetPeriod": -2 * HOUR, "maxObjectNbr": 1}, False
    yield name, case, "before any data", period(NOW - 9 * DAY, NOW - 8 * DAY), False
    yield name, case, "soon", _SOON, False
    if event not in STATISTICS_ONLY:
        yield name, case, "prediction for an aggregator", _FUTURE | _TALLIES, False
    if event == "NETWORK_PERFORMANCE":
        case = {"networkArea": case["networkArea"]} | {
            "nwPerfRequs": [{"nwPerfType": type} for type in case["nwPerfTypes"]]
        }
    yield name, case, "subscription", {"offsetPeriod": -1800}, True


def _forms_of_aggregator(event):
    cases = list(CASES[event].items()) if event != "PFD_DETERMINATION" else []
    for name, case in cases[:1] + [each for each in cases if each[0].startswith("ordered")]:
        yield name, case, "aggregated statistics", _PAST | _METADATA, False
    for name, case in cases[:1] if event not in STATISTICS_ONLY else ():
        yield name, case, "aggregated prediction", _FUTURE, False
