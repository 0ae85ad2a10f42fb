"""The three sources that each AMF of free5GC is: of UEs' events, of sessions and of counts."""

from typing import Any

from dccf.polling import free5gc_oam
from dccf.polling.free5gc import Free5gcAmf
from dccf.polling.free5gc_counts import Free5gcCounts
from dccf.polling.free5gc_sessions import SMF_SERVICE, Free5gcSessions
from dccf.polling.settings import PollingSettings
from dccf.polling.source import PolledSource
from dccf.polling.store import PollStore
from dccf.polling.targets import ScrapeEndpoint, labels_of
from sbi_common.clients.names import name_of
from sbi_common.clients.nrf import api_root_of
from sbi_common.events.kinds import AMF
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json
from sbi_common.service import Service


class Free5gcSources:
    def __init__(self, service: Service[Any], settings: PollingSettings) -> None:
        self._service = service
        self._settings = settings
        self._store = PollStore(service.database)

    def reports(self, amfs: list[Json]) -> list[PolledSource]:
        return [source for amf in amfs if (source := self._reports(amf, amfs))]

    def sessions(self, amfs: list[Json], smfs: list[Json]) -> list[PolledSource]:
        roots = {_id(smf): root for smf in smfs if (root := api_root_of(smf, SMF_SERVICE))}
        return [self._sessions(amf, amfs, roots) for amf in amfs]

    def counts(self, amfs: list[Json], scraped: list[ScrapeEndpoint]) -> list[PolledSource]:
        """Without the measurements that the `scraped` endpoints give."""
        return [self._counts(amf, amfs, scraped) for amf in amfs]

    def _reports(self, amf: Json, amfs: list[Json]) -> Free5gcAmf | None:
        if not (root := api_root_of(amf, AMF.service)):
            return None
        return Free5gcAmf(root=root, service=self._service, **_common("amf", amf, amfs, root))

    def _sessions(self, amf: Json, amfs: list[Json], smfs: dict[str, str]) -> PolledSource:
        root, client = api_root_of(amf, free5gc_oam.SERVICE), self._service.client
        return Free5gcSessions(
            root=root, smfs=smfs, client=client, **_common("smf", amf, amfs, root)
        )

    def _counts(self, amf: Json, amfs: list[Json], scraped: list[ScrapeEndpoint]) -> PolledSource:
        root = api_root_of(amf, free5gc_oam.SERVICE)
        return Free5gcCounts(
            profile=amf,
            labels=labels_of(amf, amfs),
            root=root,
            reports=self._reports(amf, amfs),
            client=self._service.client,
            interval=self._settings.interval,
            max_ue=self._settings.max_ue,
            scraped=frozenset(
                (name, "snssai" in {*rule.by, *endpoint.labels})
                for endpoint in scraped
                if endpoint.nf_instance_id == _id(amf)
                for name, rule in endpoint.rules.items()
            ),
            store=self._store,
            sessions_key=_key("smf", amf),
            **_common("oam", amf, amfs, root or api_root_of(amf, AMF.service)),
        )


def _common(kind: str, amf: Json, amfs: list[Json], root: str | None) -> Json:
    """The fields that every `PolledSource` has."""
    return {
        "key": _key(kind, amf),
        "nf_type": "AMF",
        "nf_instance_id": _id(amf),
        "name": name_of(amf, amfs),
        "address": root and origin(root),
    }


def _key(kind: str, amf: Json) -> str:
    return f"{kind} {_id(amf)}"


def _id(profile: Json) -> str:
    return str(profile["nfInstanceId"].lower())
