"""What one MessageConfiguration means: a channel, and who gets what from it."""

import re
import secrets
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from hashlib import blake2b
from typing import Any, Literal, Self

from typing_extensions import TypedDict

from mfaf.configurations.adrf import description
from sbi_common.delivery import (
    MFAF,
    Endpoint,
    Formatting,
    Processing,
    Recipient,
    Selection,
    StorageRequest,
    endpoints_of,
)
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS, NWDAF, Kind, kind_of_subscription
from sbi_common.events.reporting import ReportingOptions
from sbi_common.protocol import rules
from sbi_common.protocol.codec import Json, canonical, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import Window
from sbi_common.settings import Core
from sbi_common.subscriptions.resource import Subscription
from sbi_common.wire.nadrf_datamanagement import DataSubscription, StorageHandlingInfo
from sbi_common.wire.nnwdaf_eventssubscription import NnwdafEventsSubscription
from sbi_common.wire.ts29122_commondata import TimeWindow

MESSAGES = "messageConfigurations"
CHANNELS = "/channels/"
_CHANNEL_URI = re.compile(rf"https?://.+{CHANNELS}([\w-]{{16,128}})", re.ASCII)


class MessageExtension(TypedDict, total=False):
    """What our own DCCF adds; docs/delivery.md describes each member."""

    kind: Literal["amf", "smf", "upf", "udm", "nef", "af", "nrf", "nsacf", "gmlc", "oam", "nwdaf"]
    source: rules.Uuid
    core: Core
    dataSub: DataSubscription
    anaSub: NnwdafEventsSubscription
    unfiltered: bool
    timePeriod: TimeWindow
    excludedSupis: list[str]
    eventMetadata: bool
    subscriptionId: str
    revision: int
    storeHandl: StorageHandlingInfo


@dataclass(frozen=True)
class MessageRoute:
    channel: str
    kind: Kind | None
    source: str | None
    core: Core | None
    consumer: Recipient
    # The ADRF, where the events are also stored.
    archive: Recipient | None

    @classmethod
    def of(cls, stored: Subscription[Json], index: int) -> Self:
        """Of one MessageConfiguration, which has passed its wire type and has `mfafNotiInfo`."""
        message, at = stored.body[MESSAGES][index], f"/{MESSAGES}/{index}"
        ours: Any = validate(MessageExtension, message.get(VENDOR, {}), f"{at}/{VENDOR}")
        kind, subscription = _subscribed(ours, f"{at}/{VENDOR}")
        selection = Selection(
            Interest.of(kind, subscription) if kind and subscription else None,
            ours.get("unfiltered", False),
            frozenset(ours.get("excludedSupis", ())),
            Window.from_wire(ours["timePeriod"]) if "timePeriod" in ours else None,
        )
        url, correlation = message["notificationURI"], message["correId"]
        # One subscription at the DCCF is one recipient, however many sources serve it.
        named = [ours["subscriptionId"]] if "subscriptionId" in ours else []
        consumer = Recipient(
            id=_digest([stored.owner, *named]) if named else stored.state["consumers"][index],
            envelope=MFAF,
            endpoints=endpoints_of(url, correlation, message.get("notifEndpoints", ())),
            selection=selection,
            processing=_processing(message, at),
            formatting=Formatting.of(message.get("formatInstruct"), f"{at}/formatInstruct"),
            reporting=ReportingOptions.of(kind, subscription)
            if kind and subscription
            else ReportingOptions(),
            metadata=ours.get("eventMetadata", False),
            aliases=(stored.id, *named),
            revision=ours.get("revision", 0),
        )
        archive = None
        if "adrfId" in message:
            archive = Recipient(
                id=f"{consumer.id}-adrf",
                envelope=StorageRequest(partial(description, ours)),
                endpoints=(Endpoint(stored.state["adrfs"][message["adrfId"]], ""),),
                selection=selection,
                reporting=ReportingOptions(expiry=consumer.reporting.expiry),
                metadata=VENDOR in message,
            )
        channel = _channel_named(message, at)
        return cls(channel, kind, ours.get("source"), ours.get("core"), consumer, archive)

    @property
    def recipients(self) -> list[Recipient]:
        return [self.consumer, self.archive] if self.archive else [self.consumer]


def give_channels(messages: list[Json], old: Subscription[Json] | None, api_root: str) -> None:
    """To each message that names none: the one it had, or a new one."""
    former = defaultdict(list)
    for message in old.body[MESSAGES] if old else ():
        former[_likeness(message)].append(message)
    for message in messages:
        if "mfafNotiInfo" not in message:
            alike = former[_likeness(message)]
            alike.sort(key=lambda other: other["notificationURI"] != message["notificationURI"])
            given = alike.pop(0)["mfafNotiInfo"] if alike else _new_channel(api_root)
            message["mfafNotiInfo"] = given


def consumer_ids(messages: list[Json], old: Subscription[Json] | None) -> list[str]:
    """An ID for each message's consumer, which it keeps when it moves to another address."""

    def address(message: Json) -> tuple[str, str]:
        return message["correId"], message["notificationURI"]

    def place(message: Json) -> tuple[str, str]:
        return message["correId"], message["mfafNotiInfo"]["mfafNotifUri"]

    former = list(zip(old.body[MESSAGES], old.state["consumers"], strict=True)) if old else []
    staying = set(map(address, messages))
    ids = {address(message): id for message, id in former if address(message) in staying}
    vacated = {place(message): id for message, id in former if address(message) not in staying}
    for message in messages:
        if address(message) not in ids:
            id = vacated.get(place(message))
            ids[address(message)] = id if id and id not in ids.values() else secrets.token_hex(16)
    return [ids[address(message)] for message in messages]


def _new_channel(api_root: str) -> Json:
    """MfafNotiInfo. Sources echo the correlation ID to consumers, so only the URI is a secret."""
    token = secrets.token_hex(16)
    return {"mfafNotifUri": api_root + CHANNELS + token, "mfafCorreId": channel_id(token)}


def channel_id(token: str) -> str:
    return blake2b(token.encode(), digest_size=12).hexdigest()


def _likeness(message: Json) -> bytes:
    """Equal for a message configuration and the one that replaces it."""
    ours = message[VENDOR] if isinstance(message.get(VENDOR), dict) else {}
    consumer = ours.get("subscriptionId", message["correId"])
    return canonical([consumer, ours.get("kind"), ours.get("source")])


def _channel_named(message: Json, at: str) -> str:
    if match := _CHANNEL_URI.fullmatch(message["mfafNotiInfo"]["mfafNotifUri"]):
        return channel_id(match[1])
    raise invalid(f"{at}/mfafNotiInfo/mfafNotifUri", "should be one that this MFAF gave out")


def _subscribed(ours: Json, at: str) -> tuple[Kind | None, Json | None]:
    """The source's kind, and the consumer's subscription in that source's API."""
    declared = KINDS[ours["kind"]] if "kind" in ours else None
    if "dataSub" in ours and "anaSub" in ours:
        raise invalid(f"{at}/anaSub", "cannot go with dataSub")
    if "dataSub" in ours:
        kind = kind_of_subscription(ours["dataSub"])
        subscription = ours["dataSub"][kind.data_sub]
    elif "anaSub" in ours:
        kind, subscription = NWDAF, ours["anaSub"]
    else:
        return declared, None
    if declared not in (None, kind):
        raise invalid(f"{at}/kind", f"does not go with {kind.data_sub}")
    return kind, subscription


def _processing(message: Json, at: str) -> tuple[Processing, ...]:
    if "procInstruct" not in message:
        return Processing.of_all(message.get("multiProcInstructs"), f"{at}/multiProcInstructs")
    if "multiProcInstructs" in message:
        raise invalid(f"{at}/procInstruct", "cannot go with multiProcInstructs")
    return (Processing.of(message["procInstruct"], f"{at}/procInstruct"),)


def _digest(parts: object) -> str:
    return blake2b(canonical(parts), digest_size=16).hexdigest()
