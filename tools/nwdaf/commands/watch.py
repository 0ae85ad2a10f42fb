"""`nwdaf watch`: a subscription, by Nnwdaf_EventsSubscription, for as long as the command runs."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import cache, partial
from itertools import islice
from typing import Annotated

import typer

from nwdaf.commands import question as q
from nwdaf.commands.explaining import explanation
from nwdaf.commands.options import DEFAULT_URL, AsJson, Event, Last, Token, Url, duration_option
from nwdaf.errors import BadInput, Failure
from nwdaf.questions.choices import Choices, Json
from nwdaf.questions.question import AnalyticsRequest
from nwdaf.remote import ConsoleClient
from nwdaf.reports import show_report
from nwdaf.terminal import say, show_json, tell
from nwdaf_analytics.registry import analytic_for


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
    """Print reports as they come: on each change, periodically, or at a threshold."""
    choices = Choices(
        nfs, nf_types, nf_sets, slices, dnns, apps, tacs, cells, ues, groups, subsets,
        raw_filter, target,
    )  # fmt: skip
    remote = ConsoleClient(url, token)
    parts = AnalyticsRequest.parts(
        event, q.period(last, next_), choices, cache(remote.network), most
    )
    subscriptions = [
        _subscription(p.event_subscription(), every, threshold, direction) for p in parts
    ]
    wanted = [each for one in subscriptions for each in one["eventSubscriptions"]]
    messages = remote.watch(subscriptions[0] | {"eventSubscriptions": wanted})
    caveats = partial(explanation, remote, parts[0].event)
    with q.advising():
        for report in islice(_reports(messages, event, caveats), count):
            if as_json:
                show_json(report, one_line=True)
            else:
                show_report(f"{report.get('timeStampGen', '')}  {parts[0].title}".strip(), report)
                say()


def _subscription(
    wanted: Json, every: int | None, threshold: int | None, direction: Direction | None
) -> Json:
    reporting: Json = {"immRep": True}
    if every:
        if threshold is not None:
            raise BadInput("Give --every or --threshold, not both.")
        reporting |= {"notifMethod": "PERIODIC", "repPeriod": every}
    if threshold is not None:
        analytic = analytic_for(wanted["event"])
        if not (levels := analytic and analytic.load_threshold(threshold)):
            raise BadInput(f"{wanted['event']} has no load; give its thresholds with --filter.")
        wanted = wanted | levels
        reporting = {"notifMethod": "ON_EVENT_DETECTION"}
    if direction:
        if threshold is None:
            raise BadInput("--direction needs --threshold.")
        wanted = wanted | {"matchingDir": direction.upper()}
    return {"eventSubscriptions": [wanted], "evtReq": reporting}


def _reports(
    messages: Iterator[Json], event: str, caveats: Callable[[], list[str]]
) -> Iterator[Json]:
    for number, message in enumerate(messages):
        for failed in message.get("failEventReports", ()):
            raise Failure(f"The AnLF cannot report {failed['event']}: {failed['failureCode']}.")
        if number == 0:
            tell(f"Watching {event}. Ctrl-C stops.", "dim")
            # A threshold on what nobody reports would only stay silent.
            for caveat in caveats():
                tell(caveat, "yellow")
        yield from message.get("eventNotifications", ())
        if "termCause" in message:
            raise Failure(f"The AnLF ended the subscription: {message['termCause']}.")
