"""Analytics for people to read: an AnalyticsData, or an EventNotification, as a table."""

from collections.abc import Mapping
from typing import Any

from nwdaf.catalogue import analytic_for, layout_of
from nwdaf.diagnosis.snapshot import Json
from nwdaf.reports.coverage import coverage_in, coverage_lines, verdict_on_empty
from nwdaf.terminal import say, show_records, show_table
from sbi_common.protocol.extension import VENDOR

_FRAME = ("event", "start", "expiry", "timeStampGen", "suppFeat", VENDOR)


def has_results(report: Json) -> bool:
    return not report.keys() <= set(_FRAME) or "results" in report.get(VENDOR, {})


def rows_in(event: str, report: Json) -> list[Mapping[str, Any]]:
    results = analytic.results_in(dict(report)) if (analytic := analytic_for(event)) else []
    return layout_of(event).rows(results, report.get(VENDOR, {}).get("names", {}))


def show_report(title: str, report: Json) -> None:
    extension = report.get(VENDOR, {})
    if "modelId" in extension:
        title += f", by model {extension['modelId']}"
    say(title, "bold")
    # With the coverage, the failure says more than its code.
    report = {k: v for k, v in report.items() if k != "failNotifyCode" or not coverage_in(report)}
    layout = layout_of(event := report["event"])
    if not has_results(report):
        say(verdict_on_empty(report, layout.all_clear))
    names = {"names": extension.get("names", {})}
    for name, value in report.items():
        columns, cells = layout.table(rows_in(event, {VENDOR: names, name: value}))
        if name == VENDOR and "results" in value:
            name, value = "results", value["results"]
        if columns:
            show_table([column.heading for column in columns], cells)
        elif name in _FRAME:
            continue
        elif name == "failNotifyCode":
            say(f"No report: {value.replace('_', ' ').lower()}.")
        elif isinstance(value, dict | list):
            say(name, "dim")
            show_records(value if isinstance(value, list) else [value])
        else:
            say(f"{name}: {value}")
    for line in coverage_lines(report):
        say(line, "yellow" if line.startswith("Not") else "dim")
