"""The three sources that each AMF of free5GC is: of UEs' events, of sessions and of counts."""

from dataclasses import dataclass

from dccf.polling.free5gc import ue_list
from dccf.polling.free5gc.amf import Free5gcAmf
from dccf.polling.free5gc.counts import ASSUMPTION, Free5gcCounts
from dccf.polling.free5gc.sessions import SMF_SERVICE, Free5gcSessions
from dccf.polling.prometheus.targets import ScrapeEndpoint, labels_of
from dccf.polling.settings import PollingSettings
from dccf.polling.source import PolledSource
from dccf.polling.store import PollStore
from sbi_common.clients.names import name_of
from sbi_common.clients.nrf import api_root_of
from sbi_common.events.kinds import AMF
from sbi_common.http.client import Client, origin
from sbi_common.protocol.codec import Json


@dataclass
class Free5gcSources:
    """Each method gives a source of one AMF. `amfs` are the profiles of all of them."""

    settings: PollingSettings
    store: PollStore
    client: Client
    api_root: str
    nf_instance_id: str

    def reports(self, amf: Json, amfs: list[Json]) -> Free5gcAmf | None:
        if not (root := api_root_of(amf, AMF.service)):
            return None
        common = _common("amf", amf, amfs, root)
        ours = {"api_root": self.api_root, "requester": self.nf_instance_id}
        return Free5gcAmf(root=root, client=self.client, **common | ours)

    def sessions(self, amf: Json, amfs: list[Json], smfs: list[Json]) -> PolledSource:
        roots = {_id(smf): root for smf in smfs if (root := api_root_of(smf, SMF_SERVICE))}
        root = api_root_of(amf, ue_list.SERVICE)
        common = _common("smf", amf, amfs, root)
        return Free5gcSessions(root=root, smfs=roots, client=self.client, **common)

    def counts(self, amf: Json, amfs: list[Json], scraped: list[ScrapeEndpoint]) -> PolledSource:
        """Without the measurements that the `scraped` endpoints give."""
        root = api_root_of(amf, ue_list.SERVICE)
        return Free5gcCounts(
            profile=amf,
            labels=labels_of(amf, amfs),
            root=root,
            reports=self.reports(amf, amfs),
            client=self.client,
            interval=self.settings.interval,
            max_ue=self.settings.max_ue,
            assumption=None if self.settings.max_ue else ASSUMPTION,
            scraped=frozenset(
                (name, "snssai" in {*rule.by, *endpoint.labels})
                for endpoint in scraped
                if endpoint.nf_instance_id == _id(amf)
                for name, rule in endpoint.rules.items()
            ),
            store=self.store,
            sessions_key=f"smf {_id(amf)}",
            **_common("oam", amf, amfs, root or api_root_of(amf, AMF.service)),
        )


def _common(kind: str, amf: Json, amfs: list[Json], root: str | None) -> Json:
    """The fields that every `PolledSource` has."""
    return {
        "key": f"{kind} {_id(amf)}",
        "nf_type": "AMF",
        "nf_instance_id": _id(amf),
        "name": name_of(amf, amfs),
        "address": root and origin(root),
    }


def _id(profile: Json) -> str:
    return str(profile["nfInstanceId"].lower())
