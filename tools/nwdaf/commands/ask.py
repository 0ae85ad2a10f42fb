"""`nwdaf ask`: one question, by Nnwdaf_AnalyticsInfo."""

import time
from contextlib import closing
from functools import cache

from nwdaf.commands import question as q
from nwdaf.commands.explaining import explanation, may_come
from nwdaf.commands.options import DEFAULT_URL, AsJson, End, Event, Last, Start, Token, Url
from nwdaf.errors import NoData
from nwdaf.questions.choices import Choices, Json
from nwdaf.questions.question import AnalyticsRequest, merged
from nwdaf.remote import ConsoleClient
from nwdaf.reports import has_results, layout_of, show_report
from nwdaf.reports.coverage import (
    CANNOT_TELL,
    coverage_in,
    coverage_lines,
    examined_nothing,
    not_examined,
)
from nwdaf.terminal import show_json, tell

_TRIES, _PAUSE = 10, 2.0


def ask(
    event: Event,
    last: Last = None,
    next_: q.Next = None,
    start: Start = None,
    end: End = None,
    nfs: q.Nfs = None,
    nf_types: q.NfTypes = None,
    nf_sets: q.NfSets = None,
    slices: q.Slices = None,
    dnns: q.Dnns = None,
    apps: q.Apps = None,
    tacs: q.Tacs = None,
    cells: q.Cells = None,
    ues: q.Ues = None,
    groups: q.Groups = None,
    subsets: q.Subsets = None,
    most: q.Most = None,
    raw_filter: q.Filter = None,
    target: q.Target = None,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Ask for statistics or a prediction; with no period, for the current value."""
    choices = Choices(
        nfs, nf_types, nf_sets, slices, dnns, apps, tacs, cells, ues, groups, subsets,
        raw_filter, target,
    )  # fmt: skip
    remote = ConsoleClient(url, token)
    when = q.period(last, next_, start, end)
    parts = AnalyticsRequest.parts(event, when, choices, cache(remote.network), most)
    event = parts[0].event
    try:
        with q.advising():
            answer = _answers(remote, parts) if when else _present(remote, parts)
    except NoData as failure:
        raise NoData("\n".join([str(failure), *explanation(remote, event)])) from None
    if examined_nothing(answer) and not has_results(answer):
        lines = [CANNOT_TELL, *coverage_lines(answer)]
        raise NoData("\n".join([*lines, *explanation(remote, event, answer)]))
    if not has_results(answer) and not layout_of(event).all_clear:
        verdict = (
            "Nothing matches the question." if may_come(remote, event, answer) else CANNOT_TELL
        )
        raise NoData("\n".join([verdict, *explanation(remote, event)]))
    if as_json:
        show_json(answer)
    else:
        show_report(parts[0].title, {"event": event} | answer)
    if not_examined(answer):
        for line in explanation(remote, event, answer):
            tell(line, "dim")
        if not has_results(answer):
            raise NoData("Not all that was asked could be examined.")


def _conclusive(answer: Json) -> bool:
    return has_results(answer) or bool(coverage_in(answer) and not not_examined(answer))


def _present(remote: ConsoleClient, parts: list[AnalyticsRequest]) -> Json:
    """The AnLF waits only for a first poll. A source that reports periodically takes longer."""
    before = _inputs(remote)
    if _conclusive(answer := _answers(remote, parts)) or _inputs(remote) <= before:
        return answer
    for attempt in range(_TRIES):
        if not may_come(remote, parts[0].event, answer):
            break
        if not attempt:
            tell("This question has started a collection. Waiting for the first reports.", "dim")
        time.sleep(_PAUSE)
        if _conclusive(answer := _answers(remote, parts)):
            break
    return answer


def _inputs(remote: ConsoleClient) -> set[str]:
    anlf = remote.status()["services"].get("anlf", {}).get("status", {})
    return {each["input"] for each in anlf.get("inputs", ())}


def _answers(remote: ConsoleClient, parts: list[AnalyticsRequest]) -> Json:
    return merged((_answer(remote, part) for part in parts), parts[0].most)


def _answer(remote: ConsoleClient, question: AnalyticsRequest) -> Json:
    if not question.by_subscription:
        return remote.answer(question.query())
    with closing(remote.watch(question.one_time_subscription())) as messages:
        return merged(next(messages).get("eventNotifications", ()))
