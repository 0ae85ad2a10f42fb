"""One consumer's subscription, for data or for analytics, as the rest of the DCCF reads it."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from dccf.sources.discovery import Source
from dccf.sources.via_smf import needs_smf
from sbi_common.delivery import Endpoint, Formatting, Processing, endpoints_of
from sbi_common.events.asking import ues_named
from sbi_common.events.interest import Interest, RequestedEvent
from sbi_common.events.kinds import NWDAF, OAM, SMF, Kind, kind_of_subscription
from sbi_common.events.reporting import ReportingOptions
from sbi_common.events.states import KEEP_IF_REFUSED, known_sources
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.features import supports
from sbi_common.protocol.times import Window
from sbi_common.security.purposes import purposes_of

# TS 29.574 5.1.8.
FEATURES = range(1, 8)
ENH_DATA_MGMT, TERMINATION_CAUSE, SUBSCRIPTION_TRANSFER = 3, 4, 7


@dataclass(frozen=True)
class SubscriptionState:
    """What was decided when the request came. Stored beside its body."""

    # How often the consumer has changed it.
    updates: int = 0
    # Whether events are to come from sources, and from an ADRF.
    live: bool = True
    past: bool = False
    # Whether the MFAF hands its events to us, for what an MFAF cannot do.
    relayed: bool = False
    # The API root of the ADRF to read from or store in.
    adrf: str | None = None
    # The NWDAF that has registered as collecting this already.
    preferred: str | None = None
    expires: float | None = None
    # Another DCCF has it now, and the MFAF is only to send what it still holds.
    handed_over: bool = False


@dataclass(frozen=True, eq=False)
class ConsumerSubscription:
    id: str
    # NdccfDataSubscription or NdccfAnalyticsSubscription.
    body: Json
    state: SubscriptionState = field(default_factory=SubscriptionState)

    @property
    def prefix(self) -> str:
        """How its attributes, and those of its notifications, begin."""
        return "data" if "dataSub" in self.body else "ana"

    @property
    def specification(self) -> Json:
        """`dataSub` or `anaSub`, as an object of that one attribute."""
        return {f"{self.prefix}Sub": self.body[f"{self.prefix}Sub"]}

    @cached_property
    def kind(self) -> Kind:
        return kind_of_subscription(self.body["dataSub"]) if self.prefix == "data" else NWDAF

    @cached_property
    def subscription(self) -> Json:
        """In the source's own API."""
        nested: Json = self.body.get("dataSub", self.body)[self.kind.data_sub]
        return nested

    @cached_property
    def interest(self) -> Interest:
        return Interest.of(self.kind, self.subscription)

    @cached_property
    def parts(self) -> dict[tuple[str, bytes], Interest]:
        """Its interest by kind and parameters. Reports on different parameters must never mix."""
        groups: defaultdict[tuple[str, bytes], set[RequestedEvent]] = defaultdict(set)
        for requested in self.interest.wants:
            parameters = b"" if requested.kind == OAM else requested.terms
            # Those that are asked of another NF are a part of their own.
            groups[requested.kind, parameters + b" via SMF" * needs_smf(requested)].add(requested)
        references = self.interest.references
        return {key: Interest(frozenset(groups[key]), references) for key in sorted(groups)}

    @cached_property
    def source_kinds(self) -> frozenset[str]:
        """The kinds of NF that may have to be asked."""
        return self.interest.kinds | {SMF.name for w in self.interest.wants if needs_smf(w)}

    @cached_property
    def reporting(self) -> ReportingOptions:
        return ReportingOptions.of(self.kind, self.subscription)

    @cached_property
    def formatting(self) -> Formatting:
        return Formatting.of(self.body.get("formatInstruct"))

    @cached_property
    def processing(self) -> tuple[Processing, ...]:
        return Processing.of_all(self.body.get("procInstructs"))

    @cached_property
    def window(self) -> Window | None:
        return Window.from_wire(self.body["timePeriod"]) if "timePeriod" in self.body else None

    @property
    def endpoints(self) -> tuple[Endpoint, ...]:
        url, correlation = (self.body[f"{self.prefix}Notif{name}"] for name in ("Uri", "CorrId"))
        return endpoints_of(url, correlation, self.body.get("notifEndpoints", ()))

    @property
    def metadata(self) -> bool:
        return VENDOR in self.body

    @property
    def outlasts_refusal(self) -> bool:
        extension = self.body.get(VENDOR)
        return isinstance(extension, dict) and extension.get(KEEP_IF_REFUSED) is True

    @property
    def tracks_sources(self) -> bool:
        """Whether its immediate reports are given source by source (`source_states`)."""
        lasting = self.reporting.immediate and not self.reporting.one_time
        return lasting and known_sources(self.body) is not None

    @property
    def stores(self) -> bool:
        named = "adrfId" in self.body or "ardfSetId" in self.body
        return self.state.live and (self.body.get("storeInd", False) or named)

    @cached_property
    def purposes(self) -> frozenset[str]:
        """What users must have consented to, where the operator requires it."""
        return purposes_of(self.body, self.interest)

    @cached_property
    def ues(self) -> frozenset[str]:
        return ues_named(self.kind, self.subscription)

    def has(self, feature: int) -> bool:
        return supports(self.body.get("suppFeat"), feature)

    def allows(self, source: Source) -> bool:
        return source.is_named(self.body.get("targetNfId"), self.body.get("targetNfSetId"))

    def specified(self, subscription: Json) -> Json:
        """Like `specification`, with another subscription in the source's API."""
        nested = {self.kind.data_sub: subscription}
        return {"dataSub": nested} if self.prefix == "data" else nested
