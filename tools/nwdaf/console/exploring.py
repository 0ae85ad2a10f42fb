"""The explorer's data: one question, asked of a period and of each slot in it.

Few result types carry a series, so the chart is made of plain requests that any AnLF can answer.
"""

import asyncio
import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from statistics import fmean
from typing import Any

from aiohttp import web

from nwdaf.catalogue import layout_of
from nwdaf.console.backends import BACKENDS, relayed
from nwdaf.console.watching import subscribed
from nwdaf.errors import BadInput
from nwdaf.questions.choices import Choices
from nwdaf.questions.request import AnalyticsRequest, advised, merged
from nwdaf.reports.analytics import has_results, rows_in
from nwdaf.reports.coverage import coverage_in, coverage_lines, not_examined, verdict_on_empty
from nwdaf.reports.diagnosis import explain
from nwdaf_analytics.display.layout import CONFIDENCE, NumberColumn
from nwdaf_analytics.registry import ANALYTICS, DEFAULT
from sbi_common.clients import nwdaf
from sbi_common.protocol.codec import Json, encode
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.protocol.times import Window, format_time
from sbi_common.runtime.operations import json_response

routes = web.RouteTableDef()

_SLOTS = 24
_AT_ONCE = 3
_LONGEST = 366 * 86400
_MAX_LINES, _MAX_ROWS = 8, 200
_RAW = ("filter", "target")


@routes.get("/api/explore")
async def catalogue(_: web.Request) -> web.Response:
    layouts = {event: layout_of(event) for event in (DEFAULT.event, *sorted(ANALYTICS))}
    return json_response(
        [
            {"event": e, "title": a.title, "predicts": ANALYTICS[e].predicts, "span": a.span}
            for e, a in layouts.items()
        ]
    )


@routes.get("/api/explore/{event}")
async def explore(request: web.Request) -> web.Response:
    """Takes `offset`, in seconds from now, and the flags of `nwdaf ask`."""
    backends, event = request.app[BACKENDS], request.match_info["event"]
    if event not in ANALYTICS:
        raise Problem(404, "RESOURCE_NOT_FOUND", f"{event} is not an Analytics ID")
    offset, choices, network = _offset(request), _choices(request), await backends.network()
    try:
        parts = AnalyticsRequest.parts(event, {"offsetPeriod": offset}, choices, lambda: network)
    except BadInput as error:
        raise Problem(400, "OPTIONAL_QUERY_PARAM_INCORRECT", str(error)) from None
    whole = await _ask(request, parts, parts[0].period)
    layout, now = layout_of(event), backends.clock.now()
    slots = _slots(now, offset) if has_results(whole or {}) and layout.figures else []
    answers = await _ask_slots(request, parts, slots, now)
    columns, rows = layout.table(rows_in(event, whole or {}))
    coverage, unexamined = coverage_in(whole or {}), not_examined(whole or {})
    clear = whole is not None and not rows and not unexamined and not (coverage or {}).get("since")
    unexplained = unexamined or not (rows or coverage)
    reasons = explain(await backends.diagnosis(), event, unexamined) if unexplained else []
    return json_response(
        {
            "now": now,
            "modelId": (whole or {}).get(VENDOR, {}).get("modelId"),
            "columns": [
                {"heading": c.heading, "numeric": isinstance(c, NumberColumn)} for c in columns
            ],
            "rows": rows[:_MAX_ROWS],
            "moreRows": max(len(rows) - _MAX_ROWS, 0),
            "allClear": layout.all_clear if clear else None,
            "verdict": verdict_on_empty(whole, layout.all_clear) if whole and not rows else None,
            "notes": [*coverage_lines(whole or {}), *reasons],
            "slots": [list(slot) for slot in slots],
            "figures": charts(event, answers),
            "curl": "\n".join(_curl(backends.api("anlf"), part) for part in parts),
        }
    )


def charts(event: str, answers: Sequence[Json]) -> list[Json]:
    """For each figure that has values, its highest lines. A slot without a value has None."""
    layout, slots = layout_of(event), []
    for answer in answers:
        by_label = defaultdict(list)
        for row in rows_in(event, answer):
            by_label[layout.label(row)].append(row)
        slots.append(by_label)

    def series(figure: NumberColumn, label: str) -> list[float | None]:
        return [_mean([figure.value(row) for row in slot.get(label, ())]) for slot in slots]

    labels, figures = sorted({label for slot in slots for label in slot}), []
    for figure in layout.figures:
        values = {label: series(figure, label) for label in labels}
        totals = {k: sum(filter(None, v)) for k, v in values.items() if _mean(v) is not None}
        highest = sorted(totals, key=totals.__getitem__, reverse=True)[:_MAX_LINES]
        lines = [
            {"label": label, "values": values[label], "confidence": series(CONFIDENCE, label)}
            for label in sorted(highest)
        ]
        if lines:
            about = {"heading": figure.heading, "unit": figure.unit, "tolerance": figure.tolerance}
            figures.append(about | {"lines": lines, "moreLines": len(totals) - len(lines)})
    return figures


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _offset(request: web.Request) -> int:
    try:
        if 60 <= abs(offset := int(request.query.get("offset", ""))) <= _LONGEST:
            return offset
    except ValueError:
        pass
    raise invalid("query offset", "should be the seconds, + or -, of a minute to a year")


def _choices(request: web.Request) -> Choices:
    names = {field.name.replace("_", "-"): field.name for field in fields(Choices)}
    if unknown := request.query.keys() - names.keys() - {"offset"}:
        raise invalid(f"query {min(unknown)}", "is not a parameter of the explorer")
    given: dict[str, Any] = {
        name: request.query[flag] if name in _RAW else request.query.getall(flag)
        for flag, name in names.items()
        if flag in request.query
    }
    return Choices(**given)


def _slots(now: float, offset: int) -> list[Window]:
    # The future is shown for half as long as the past, at the same step.
    count = _SLOTS if offset < 0 else _SLOTS // 2
    start, step = now + min(offset, 0), abs(offset) / count
    return [Window(start + n * step, start + (n + 1) * step) for n in range(count)]


async def _ask_slots(
    request: web.Request, parts: list[AnalyticsRequest], slots: list[Window], now: float
) -> list[Json]:
    limit = asyncio.Semaphore(_AT_ONCE)

    async def ask(slot: Window) -> Json:
        period: Json = {"startTs": format_time(slot.start), "endTs": format_time(slot.stop)}
        if slot.start == now:  # Its start will have passed when the AnLF reads it.
            period = {"offsetPeriod": round(slot.length)}
        async with limit:
            return await _ask(request, parts, period) or {}

    asking = [asyncio.create_task(ask(slot)) for slot in slots]
    try:
        return await asyncio.gather(*asking)
    finally:
        for task in asking:
            task.cancel()


async def _ask(request: web.Request, parts: list[AnalyticsRequest], period: Json) -> Json | None:
    """Empty if nothing matches, and None if no data was collected."""
    backends, answers = request.app[BACKENDS], []
    for part in (replace(part, period=period) for part in parts):
        try:
            if part.by_subscription:
                async with subscribed(request, part.one_time_subscription()) as (created, _):
                    answers.append(merged(created.get("eventNotifications", ())))
            else:
                anlf = nwdaf.NwdafClient(backends.client, backends.api("anlf"))
                reply = relayed(await anlf.analytics(part.query()))
                answers.append(reply.json() if reply.body else {})
        except Problem as problem:
            if problem.cause != "UNAVAILABLE_DATA":
                problem.detail = advised(problem.detail)
                raise
    whole = merged(answers)
    return whole if whole or len(answers) == len(parts) else None


def _curl(root: str, question: AnalyticsRequest) -> str:
    start = "curl --http2-prior-knowledge" if root.startswith("http:") else "curl"
    if question.by_subscription:
        body = question.one_time_subscription() | {"notificationURI": "http://127.0.0.1:9000/"}
        options = ["-H content-type:application/json", f"-d {shlex.quote(encode(body).decode())}"]
        return " \\\n  ".join(
            [f"{start} {shlex.quote(nwdaf.EVENT_SUBSCRIPTIONS.url(root))}", *options]
        )
    options = [f"--data-urlencode {shlex.quote(f'{k}={v}')}" for k, v in question.query().items()]
    return " \\\n  ".join(
        [f"{start} -G {shlex.quote(nwdaf.ANALYTICS_REQUEST.url(root))}", *options]
    )
