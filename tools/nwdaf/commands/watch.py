"""`nwdaf watch`: a subscription, by Nnwdaf_EventsSubscription, for as long as the command runs."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import islice
from typing import Annotated

import typer

from nwdaf.commands import question as q
from nwdaf.commands.options import DEFAULT_URL, AsJson, Event, Last, Url, duration_option
from nwdaf.errors import BadInput, Failure
from nwdaf.remote import Remote
from nwdaf.reports import show_report
from nwdaf.terminal import say, show_json, tell


class Direction(StrEnum):
    ascending = "ascending"
    descending = "descending"
    crossed = "crossed"


def watch(
    event: Event,
    every: Annotated[int | None, duration_option("--every", "Report this often.")] = None,
    threshold: Annotated[
        int | None,
        typer.Option(min=0, max=100, metavar="PERCENT", help="Report when the load passes this."),
    ] = None,
    direction: Annotated[Direction | None, typer.Option(help="Which way it must pass.")] = None,
    count: Annotated[
        int | None, typer.Option(min=1, max=2**31, metavar="N", help="Stop after N reports.")
    ] = None,
    last: Last = None,
    next_: q.Next = None,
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
    """Print reports as they come: on each change, periodically, or at a threshold."""
    question = q.Question(
        event,
        q.period(last, next_),
        q.filters(nfs, nf_types, nf_sets, slices, subsets, raw_filter),
        q.json_object("--target", target),
        most,
    )
    subscription = _subscription(question.event_subscription(), every, threshold, direction)
    for report in islice(_reports(Remote(url).watch(subscription), event), count):
        if as_json:
            show_json(report, one_line=True)
        else:
            show_report(f"{report.get('timeStampGen', '')}  {question.title}".strip(), report)
            say()


def _subscription(
    wanted: q.Json, every: int | None, threshold: int | None, direction: Direction | None
) -> q.Json:
    reporting: q.Json = {"immRep": True}
    if every:
        if threshold is not None:
            raise BadInput("Give --every or --threshold, not both.")
        reporting |= {"notifMethod": "PERIODIC", "repPeriod": every}
    if threshold is not None:
        levels = {
            "NF_LOAD": {"nfLoadLvlThds": [{"nfLoadLevel": threshold}]},
            "SLICE_LOAD_LEVEL": {"loadLevelThreshold": threshold},
            "NSI_LOAD_LEVEL": {"nsiLevelThrds": [threshold]},
        }.get(wanted["event"])
        if not isinstance(levels, dict):
            raise BadInput(f"{wanted['event']} has no load; give its thresholds with --filter.")
        wanted = wanted | levels
        reporting = {"notifMethod": "ON_EVENT_DETECTION"}
    if direction:
        if threshold is None:
            raise BadInput("--direction needs --threshold.")
        wanted = wanted | {"matchingDir": direction.upper()}
    return {"eventSubscriptions": [wanted], "evtReq": reporting}


def _reports(messages: Iterator[q.Json], event: str) -> Iterator[q.Json]:
    for number, message in enumerate(messages):
        for failed in message.get("failEventReports", ()):
            raise Failure(f"The AnLF cannot report {failed['event']}: {failed['failureCode']}.")
        if number == 0:
            tell(f"Watching {event}. Ctrl-C stops.", "dim")
        yield from message.get("eventNotifications", ())
        if "termCause" in message:
            raise Failure(f"The AnLF ended the subscription: {message['termCause']}.")
