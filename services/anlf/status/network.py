"""What the NF profiles say of the network, for the status: the console asks within it."""

from collections.abc import Iterator
from typing import Any

from anlf.storage.nfs import NfStore
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.places import tai_of, tai_to_wire
from sbi_common.protocol.codec import Json


async def describe_network(store: NfStore) -> Json:
    known = await store.find()
    nfs = [nf for nf in known if nf.profile]
    tais = {tai_of(tai) for nf in nfs for tai in _listed_tais(nf.profile)}
    slices = {slice for nf in nfs for slice in nf.slices}
    return {
        "names": {nf.instance_id: nf.name for nf in known if nf.name},
        "tais": [tai_to_wire(tai) for tai in sorted(tais)],
        "snssais": [snssai_of(slice) for slice in sorted(slices)],
    }


def _listed_tais(value: Any) -> Iterator[Json]:
    if isinstance(value, dict):
        yield from value.get("taiList", ())
        for inner in value.values():
            yield from _listed_tais(inner)
