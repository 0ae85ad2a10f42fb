"""`nwdaf ask`: one question, by Nnwdaf_AnalyticsInfo."""

from nwdaf.commands import question as q
from nwdaf.commands.options import DEFAULT_URL, AsJson, End, Event, Last, Start, Url
from nwdaf.remote import Remote
from nwdaf.reports import show_report
from nwdaf.terminal import show_json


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
    subsets: q.Subsets = None,
    most: q.Most = None,
    raw_filter: q.Filter = None,
    target: q.Target = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Ask for statistics or a prediction; with no period, for the current value."""
    question = q.Question(
        event,
        q.period(last, next_, start, end),
        q.filters(nfs, nf_types, nf_sets, slices, subsets, raw_filter),
        q.json_object("--target", target),
        most,
    )
    answer = Remote(url).analytics(question.query())
    if as_json:
        show_json(answer)
    else:
        show_report(question.title, answer)
