"""`nwdaf ask`: one question, by Nnwdaf_AnalyticsInfo."""

import time
from contextlib import closing
from functools import cache

from nwdaf.catalogue import layout_of
from nwdaf.commands import question as q
from nwdaf.commands.explaining import explanation, may_come
from nwdaf.commands.options import AsJson, End, Event, Last, Start, Token, Url
from nwdaf.errors import NoData
from nwdaf.questions.choices import Choices, Json
from nwdaf.questions.request import AnalyticsRequest, merged
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.reports.analytics import has_results, show_report
from nwdaf.reports.coverage import (
    CANNOT_TELL,
    coverage_in,
    coverage_lines,
    examined_nothing,
    not_examined,
)
from nwdaf.terminal import show_json, tell

_TRIES, _PAUSE = 10, 2.0


@q.with_choices
def ask(
    event: Event,
    last: Last = None,
    next_: q.Next = None,
    start: Start = None,
    end: End = None,
    *,
    choices: Choices,
    limit: q.Limit = None,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Ask for statistics or a prediction; with no period, for the current value."""
    console = ConsoleClient(url, token)
    when = q.period(last, next_, start, end)
    parts = AnalyticsRequest.parts(event, when, choices, cache(console.network), limit)
    event = parts[0].event
    try:
        with q.advising():
            answer = _answers(console, parts) if when else _present(console, parts)
    except NoData as failure:
        raise NoData("\n".join([str(failure), *explanation(console, event)])) from None
    if examined_nothing(answer) and not has_results(answer):
        lines = [CANNOT_TELL, *coverage_lines(answer)]
        raise NoData("\n".join([*lines, *explanation(console, event, answer)]))
    if not has_results(answer) and not layout_of(event).all_clear:
        verdict = (
            "Nothing matches the question." if may_come(console, event, answer) else CANNOT_TELL
        )
        raise NoData("\n".join([verdict, *explanation(console, event)]))
    if as_json:
        show_json(answer)
    else:
        show_report(parts[0].title, {"event": event} | answer)
    if not_examined(answer):
        for line in explanation(console, event, answer):
            tell(line, "dim")
        if not has_results(answer):
            raise NoData("Not all that was asked could be examined.")


def _conclusive(answer: Json) -> bool:
    return has_results(answer) or bool(coverage_in(answer) and not not_examined(answer))


def _present(console: ConsoleClient, parts: list[AnalyticsRequest]) -> Json:
    """The AnLF waits only for a first poll. A source that reports periodically takes longer."""
    before = _inputs(console)
    if _conclusive(answer := _answers(console, parts)) or _inputs(console) <= before:
        return answer
    for attempt in range(_TRIES):
        if not may_come(console, parts[0].event, answer):
            break
        if not attempt:
            tell("This question has started a collection. Waiting for the first reports.", "dim")
        time.sleep(_PAUSE)
        if _conclusive(answer := _answers(console, parts)):
            break
    return answer


def _inputs(console: ConsoleClient) -> set[str]:
    anlf = console.status()["services"].get("anlf", {}).get("status", {})
    return {state["input"] for state in anlf.get("inputs", ())}


def _answers(console: ConsoleClient, parts: list[AnalyticsRequest]) -> Json:
    return merged((_answer(console, part) for part in parts), parts[0].limit)


def _answer(console: ConsoleClient, question: AnalyticsRequest) -> Json:
    if not question.by_subscription:
        return console.answer(question.query())
    with closing(console.watch(question.one_time_subscription())) as messages:
        return merged(next(messages).get("eventNotifications", ()))
