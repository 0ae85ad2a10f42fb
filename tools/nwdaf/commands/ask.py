"""`nwdaf ask`: one question, by Nnwdaf_AnalyticsInfo."""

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
from nwdaf.terminal import say, show_json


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
        answer = merged((_answer(remote, part) for part in parts), most)
    layout = LAYOUTS.get(parts[0].event)
    all_clear = layout and layout.all_clear
    if not (answer or all_clear):
        raise NoData("Nothing matches the question.")
    if as_json:
        show_json(answer)
    else:
        show_report(parts[0].title, answer)
        if all_clear and not answer:
            say(all_clear)


def _answer(remote: Remote, question: Question) -> Json:
    if not question.by_subscription:
        return remote.answer(question.query())
    with closing(remote.watch(question.one_time_subscription())) as messages:
        return merged(next(messages).get("eventNotifications", ()))
