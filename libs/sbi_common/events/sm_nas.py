"""TS 29.508 has an SMF's NAS messages as lists in its text, and one to a report in its OpenAPI."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from sbi_common.protocol.codec import Json

_NAMES = ("smNasFromUe", "smNasFromSmf")


def split_nas_messages(notification: Json) -> None:
    """Make a report of each listed message, in a notification that is yet to be validated."""
    reports = notification.get("eventNotifs")
    if isinstance(reports, list) and any(map(_has_lists, reports)):
        notification["eventNotifs"] = [single for report in reports for single in _singly(report)]


def _has_lists(report: Any) -> bool:
    return isinstance(report, dict) and (
        isinstance(report.get("smNasFromUe"), list) or isinstance(report.get("smNasFromSmf"), list)
    )


def _singly(report: Any) -> Iterator[Any]:
    if not _has_lists(report):
        yield report
        return
    common = {name: value for name, value in report.items() if name not in _NAMES}
    lists = (given if isinstance(given, list) else [given] for given in map(report.get, _NAMES))
    for messages in zip_longest(*lists):
        named = zip(_NAMES, messages, strict=True)
        yield common | {name: message for name, message in named if message is not None}
