"""Stored events of one kind, read from the ADRF page by page."""

from collections.abc import Mapping
from contextlib import aclosing

from aiohttp import web

from nwdaf.console.backends import BACKENDS
from nwdaf.console.exchange import line, lines
from sbi_common.clients.history import History
from sbi_common.events.event import Event
from sbi_common.events.interest import Interest, RequestedEvent
from sbi_common.events.kinds import KINDS, NWDAF, OAM, OAM_EVENT
from sbi_common.protocol import codec
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, invalid
from sbi_common.protocol.times import ALL_TIME, Window, parse_time

routes = web.RouteTableDef()

# A subscription that only says which data is meant still needs these.
_NO_CALLBACK = "http://placeholder.invalid/never-called"
_NO_NF = "00000000-0000-4000-8000-000000000000"
# The APIs in which an event's type is enough to ask for it.
_BY_TYPE = ("amf", "smf", "upf", "udm", "nef", "nrf", "nwdaf")


@routes.get("/api/export")
async def export(request: web.Request) -> web.StreamResponse:
    backends, query = request.app[BACKENDS], request.query
    kind, types = query.get("kind", OAM), query["event"].split(",") if "event" in query else []
    if kind not in KINDS:
        raise invalid("query kind", f"should be one of {', '.join(sorted(KINDS))}")
    what, window = _selection(kind, types, query), _window(query)
    history = History(backends.client, backends.api("adrf"))
    async with lines(request) as response, aclosing(history.pages(what, window)) as pages:
        async for events in pages:
            matching = (e for e in events if e.kind == kind and (not types or e.type in types))
            await response.write(line({"events": [_row(event) for event in matching]}))
    return response


def measurements_subscription() -> Json:
    return {"nrfDataSub": {"nfStatusNotificationUri": _NO_CALLBACK, "reqNotifEvents": [OAM_EVENT]}}


def _selection(name: str, types: list[str], query: Mapping[str, str]) -> Json:
    kind = KINDS[name]
    if "data-set" in query:
        if "subscription" in query:
            raise invalid("query subscription", "does not go with a data set")
        return {"dataSetId": query["data-set"]}
    if "subscription" in query:
        subscription = codec.parse(query["subscription"])
        codec.validate(kind.subscription, subscription, "query subscription")
    elif name == OAM:
        return {"dataSub": measurements_subscription()}
    elif types and name in _BY_TYPE:
        interest = Interest(
            frozenset(RequestedEvent(name, b"[{},{}]", type, None) for type in types)
        )
        subscription = interest.to_subscription(_NO_CALLBACK, "export", _NO_NF)
    elif name == "nrf":
        subscription = {kind.callback: _NO_CALLBACK}
    else:
        ways = "an event, a subscription" if name in _BY_TYPE else "a subscription"
        raise Problem(400, "MANDATORY_QUERY_PARAM_MISSING", f"{name} needs {ways} or a data set")
    return {"anaSub": subscription} if kind is NWDAF else {"dataSub": {kind.data_sub: subscription}}


def _window(query: Mapping[str, str]) -> Window:
    def bound(name: str, default: float) -> float:
        try:
            return parse_time(query[name]) if name in query else default
        except ValueError as error:
            raise invalid(f"query {name}", str(error)) from None

    return Window(bound("start", ALL_TIME.start), bound("end", ALL_TIME.stop))


def _row(event: Event) -> Json:
    return {name: getattr(event, name) for name in Event.__slots__}
