"""`nwdaf ask`: one question, by Nnwdaf_AnalyticsInfo."""

import time
from contextlib import closing
from functools import cache

from nwdaf.commands import question as q
from nwdaf.commands.options import DEFAULT_URL, AsJson, End, Event, Last, Start, Token, Url
from nwdaf.errors import NoData
from nwdaf.questions.choices import Choices, Json
from nwdaf.questions.question import Question, merged
from nwdaf.remote import Remote
from nwdaf.reports import show_report
from nwdaf.reports.layouts import LAYOUTS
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
    remote = Remote(url, token)
    when = q.period(last, next_, start, end)
    parts = Question.parts(event, when, choices, cache(remote.network), most)
    with q.advising():
        answer = _answers(remote, parts) if when else _present(remote, parts)
    layout = LAYOUTS.get(parts[0].event)
    if not answer and not (layout and layout.all_clear):
        raise NoData("Nothing matches the question.")
    if as_json:
        show_json(answer)
    else:
        show_report(parts[0].title, {"event": parts[0].event} | answer)


def _present(remote: Remote, parts: list[Question]) -> Json:
    """The AnLF collects most data on demand, so a first question waits for the first reports."""
    before = _inputs(remote)
    if (answer := _answers(remote, parts)) or _inputs(remote) <= before:
        return answer
    tell("This question has started a collection. Waiting for the first reports.", "dim")
    for _ in range(_TRIES):
        time.sleep(_PAUSE)
        if answer := _answers(remote, parts):
            break
    return answer


def _inputs(remote: Remote) -> set[str]:
    anlf = remote.status()["services"].get("anlf", {}).get("status", {})
    return {each["input"] for each in anlf.get("inputs", ())}


def _answers(remote: Remote, parts: list[Question]) -> Json:
    return merged((_answer(remote, part) for part in parts), parts[0].most)


def _answer(remote: Remote, question: Question) -> Json:
    if not question.by_subscription:
        return remote.answer(question.query())
    with closing(remote.watch(question.one_time_subscription())) as messages:
        return merged(next(messages).get("eventNotifications", ()))
