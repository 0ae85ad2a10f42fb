"""What an answer says that it examined, where no result would read as an all-clear."""

from collections import defaultdict

from nwdaf.diagnosis.snapshot import Json
from sbi_common.protocol.extension import VENDOR

CANNOT_TELL = "Cannot tell: the data for this was not collected."


def coverage_in(report: Json) -> Json | None:
    """None from another vendor's AnLF, and for analytics that always have results when they can."""
    coverage: Json | None = report.get(VENDOR, {}).get("coverage")
    return coverage


def not_examined(report: Json) -> list[str] | None:
    """The outputs that lacked their data; None if the report does not say."""
    coverage = coverage_in(report)
    return list(coverage["notExamined"]) if coverage else None


def examined_nothing(report: Json) -> bool:
    coverage = coverage_in(report)
    return bool(coverage and coverage["notExamined"] and not coverage["examined"])


def verdict_on_empty(report: Json, all_clear: str | None) -> str:
    """The first line for a report without results."""
    coverage = coverage_in(report)
    if examined_nothing(report):
        return CANNOT_TELL
    if coverage and (coverage["notExamined"] or coverage["since"]):
        return "Nothing was found in what could be examined. That is not an all-clear."
    return all_clear or "Nothing to report."


def coverage_lines(report: Json) -> list[str]:
    coverage = coverage_in(report) or {"examined": [], "notExamined": {}, "since": {}}
    by_start, by_data = defaultdict(list), defaultdict(list)
    for output in coverage["examined"]:
        by_start[coverage["since"].get(output, "")[:19]].append(output)
    for output, data in coverage["notExamined"].items():
        by_data[data].append(output)
    examined = [
        f"Examined{f' only since {start}Z' if start else ''}: {', '.join(outputs)}"
        for start, outputs in sorted(by_start.items())
    ]
    return examined + [
        f"Not examined: {', '.join(outputs)} (for lack of {data})"
        for data, outputs in by_data.items()
    ]
