"""Analytics for people to read: an AnalyticsData, or an EventNotification, as a table."""

from collections.abc import Mapping
from typing import Any

from nwdaf.reports.coverage import coverage_in, coverage_lines, verdict_on_empty
from nwdaf.reports.layouts import LAYOUTS
from nwdaf.terminal import say, show_records, show_table
from nwdaf_analytics.display.spelling import words
from sbi_common.protocol.extension import VENDOR

_FRAME = ("event", "start", "expiry", "timeStampGen", "suppFeat", VENDOR)
_BY_ATTRIBUTE = {
    name: layout for layout in LAYOUTS.values() for name in layout.nesting[0].split("|")
}


def has_results(report: Mapping[str, Any]) -> bool:
    return not report.keys() <= set(_FRAME)


def show_report(title: str, report: Mapping[str, Any]) -> None:
    extension = report.get(VENDOR, {})
    if "modelId" in extension:
        title += f", by model {extension['modelId']}"
    say(title, "bold")
    # With the coverage, the failure says more than its code.
    report = {k: v for k, v in report.items() if k != "failNotifyCode" or not coverage_in(report)}
    if not has_results(report):
        layout = LAYOUTS.get(report.get("event", ""))
        say(verdict_on_empty(report, layout.all_clear if layout else None))
    for name, value in report.items():
        columns, rows = _BY_ATTRIBUTE[name].table(report) if name in _BY_ATTRIBUTE else ([], [])
        if columns:
            show_table([column.heading for column in columns], rows)
        elif name in _FRAME:
            continue
        elif name == "failNotifyCode":
            say(f"No report: {words(value)}.")
        elif isinstance(value, dict | list):
            say(name, "dim")
            show_records(value if isinstance(value, list) else [value])
        else:
            say(f"{name}: {value}")
    for line in coverage_lines(report):
        say(line, "yellow" if line.startswith("Not") else "dim")
