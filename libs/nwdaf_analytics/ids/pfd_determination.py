"""PFD determination (TS 23.288 6.16): descriptions of the flows that UPFs put down to an app.

Each server 3-tuple, domain name and URL stem is suggested as a PFD of its own, because a PFD with
several matches only traffic that has them all. Its confidence is the chance that the next flow to
match it is the application's, by the rule of succession; one that is no better than even, such as
a server shared with other applications, is not suggested. An ID is a digest of the content, so it
stays the same from report to report and is none that an AF has chosen.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from hashlib import blake2b
from typing import ClassVar, Literal
from urllib.parse import urlsplit

from nwdaf_analytics.analytic import ACCURACY, Analytic
from nwdaf_analytics.data.applications import named_usages
from nwdaf_analytics.data.view import View
from nwdaf_analytics.display import columns, spelling
from nwdaf_analytics.display.layout import Column, LabelColumn, Layout
from nwdaf_analytics.inputs.traffic import APPLICATION_INFO, USAGE, Usage
from nwdaf_analytics.query import Query, Question
from nwdaf_analytics.values.flows import server_of
from nwdaf_analytics.values.percent import percent
from sbi_common.protocol.problems import missing
from sbi_common.wire.nnwdaf_eventssubscription import PfdDeterminationInfo, SuggestedPfdInfo

_EVEN = 50
_Attribute = Literal["ip3TupleList", "domainNames", "urls"]


class PfdDetermination(Analytic[PfdDeterminationInfo]):
    event = "PFD_DETERMINATION"
    attribute = "pfdDetermInfos"
    subscription_features = (37,)
    inputs = (USAGE, APPLICATION_INFO)
    outputs: ClassVar = {"suggested PFDs": USAGE}
    empty_means_normal = True
    filters = frozenset({"appIds", "dnns", "snssais"})
    targets = frozenset({"anyUe"})
    predicts = False
    present = 3600
    example = "app"
    layout = Layout(
        "PFD determination",
        columns.APPLICATION,
        LabelColumn("PFD", "pfdId"),
        Column("Flows", "ip3TupleList", spelling.few),
        Column("Domains", "domainNames", spelling.few),
        Column("URLs", "urls", spelling.few),
        Column("Confidence", "pfdConfidence", "{}%".format),
        nesting=("suggPfdInfoList",),
        all_clear="No PFD to suggest from the data collected.",
    )

    @property
    def event_id(self) -> None:
        return None

    def check(self, query: Query) -> None:
        if "appIds" not in query.filter:
            raise missing(f"{query.at}/appIds", f"is required for {self.event}")

    async def statistics(self, question: Question, data: View) -> list[PfdDeterminationInfo]:
        # A flow is one sighting, however many times it is reported.
        sightings = {
            (description, usage.app, usage.supi or usage.address, usage.flow)
            for usage in await named_usages(data, question.window)
            if usage.app and question.allows_session(usage.dnn, usage.slice)
            for description in _descriptions(usage)
        }
        everyone = Counter(description for description, _, _, _ in sightings)
        of_app = Counter((description, app) for description, app, _, _ in sightings)
        ranked = sorted(
            (-percent(100 * (count + 1) / (everyone[description] + 2)), app, description)
            for (description, app), count in of_app.items()
            if question.allows("appIds", app)
        )
        least = max(ACCURACY[question.requirements.get("accuracy", "LOW")], _EVEN + 1)
        suggested = defaultdict(list)
        for doubt, app, (kind, text) in ranked[: question.requirements.get("maxObjectNbr")]:
            if -doubt >= least:
                id = blake2b(f"{kind} {text}".encode(), digest_size=8).hexdigest()
                pfd: SuggestedPfdInfo = {"pfdId": f"nwdaf-{id}", "pfdConfidence": -doubt}
                pfd[kind] = [text]
                suggested[app].append(pfd)
                data.usage.confidence = -doubt
        return [{"appId": app, "suggPfdInfoList": pfds} for app, pfds in suggested.items()]


def _descriptions(usage: Usage) -> Iterator[tuple[_Attribute, str]]:
    """Each with its attribute of SuggestedPfdInfo."""
    if (server := server_of(usage.flow or "", usage.address)) and server.network:
        yield "ip3TupleList", server.to_rule()
    yield from (("domainNames", domain.rstrip(".")) for domain in usage.domains)
    for url in usage.urls:
        with suppress(ValueError):
            yield "urls", _stem(url)


def _stem(url: str) -> str:
    """Up to the first directory. What follows, and a user's name, can tell who it was."""
    parts = urlsplit(url if "://" in url else f"//{url}")
    if not (host := parts.netloc.rpartition("@")[2].lower()):
        raise ValueError("the URL has no host")
    directory, slash, _ = parts.path[1:].partition("/")
    return f"{parts.scheme and parts.scheme + '://'}{host}/{slash and directory + slash}"


ANALYTIC = PfdDetermination()
