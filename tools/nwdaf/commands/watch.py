"""`nwdaf watch`: a subscription, by Nnwdaf_EventsSubscription, for as long as the command runs."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import cache, partial
from itertools import islice
from typing import Annotated

import typer

from nwdaf.catalogue import analytic_for
from nwdaf.commands import question as q
from nwdaf.commands.explaining import explanation
from nwdaf.commands.options import AsJson, Event, Last, Token, Url, duration_option
from nwdaf.errors import BadInput, Failure
from nwdaf.questions.choices import Choices, Json
from nwdaf.questions.request import AnalyticsRequest
from nwdaf.remote import DEFAULT_URL, ConsoleClient
from nwdaf.reports.analytics import show_report
from nwdaf.terminal import say, show_json, tell


class Direction(StrEnum):
    ascending = "ascending"
    descending = "descending"
    crossed = "crossed"


@q.with_choices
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
    *,
    choices: Choices,
    limit: q.Limit = None,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Print reports as they come: on each change, periodically, or at a threshold."""
    console = ConsoleClient(url, token)
    parts = AnalyticsRequest.parts(
        event, q.period(last, next_), choices, cache(console.network), limit
    )
    reporting, trigger = _trigger(parts[0].event, every, threshold, direction)
    events = [part.event_subscription() | trigger for part in parts]
    messages = console.watch({"eventSubscriptions": events, "evtReq": reporting})
    caveats = partial(explanation, console, parts[0].event)
    with q.advising():
        for report in islice(_reports(messages, event, caveats), count):
            if as_json:
                show_json(report, one_line=True)
            else:
                show_report(f"{report.get('timeStampGen', '')}  {parts[0].title}".strip(), report)
                say()


def _trigger(
    event: str, every: int | None, threshold: int | None, direction: Direction | None
) -> tuple[Json, Json]:
    """The ReportingInformation, and the attributes that each EventSubscription gets."""
    if threshold is None:
        if direction:
            raise BadInput("--direction needs --threshold.")
        periodic = {"notifMethod": "PERIODIC", "repPeriod": every} if every else {}
        return {"immRep": True} | periodic, {}
    if every:
        raise BadInput("Give --every or --threshold, not both.")
    analytic = analytic_for(event)
    if not (levels := analytic and analytic.load_threshold(threshold)):
        raise BadInput(f"{event} has no load; give its thresholds with --filter.")
    matching = {"matchingDir": direction.upper()} if direction else {}
    return {"notifMethod": "ON_EVENT_DETECTION"}, levels | matching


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
