"""The sections of `/status` that describe the network and the data."""

from collections.abc import Iterator
from typing import Any

from anlf.storage.inputs import StoredInputs
from anlf.storage.nfs import NfStore
from nwdaf_analytics.inputs.profiles import is_up
from nwdaf_analytics.inputs.requirements import (
    Data,
    Measured,
    data_in,
    describe,
    events_of,
    input_of,
    options_of,
)
from nwdaf_analytics.registry import ANALYTICS
from nwdaf_analytics.values.identifiers import snssai_of
from nwdaf_analytics.values.places import tai_of, tai_to_wire
from sbi_common.events.kinds import KINDS, OAM
from sbi_common.protocol.codec import Json

# Enough to name the NFs that a measurement comes from, without reading a large RAN's every series.
_MAX_SERIES = 200


async def describe_network(store: NfStore) -> Json:
    """What the NF profiles say of it. The console asks within that."""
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


async def describe_requirements(stored: StoredInputs, store: NfStore) -> Json:
    """What each analytic needs and what of it is stored, for `nwdaf doctor` to set beside sources.

    An output is a list of options, and an option a list of keys of `data`.
    """
    needed = {d for a in ANALYTICS.values() for r in a.outputs.values() for d in data_in(r)}
    nfs = await store.find()
    return {
        "analytics": {
            event: {
                output: [list(map(describe, option)) for option in options_of(requirement)]
                for output, requirement in analytic.outputs.items()
            }
            for event, analytic in sorted(ANALYTICS.items())
        },
        "data": {describe(d): _about(d, await stored.sources_of(d, _MAX_SERIES)) for d in needed},
        "names": {nf.id: nf.name for nf in nfs if nf.name},
        "registered": {nf.id: nf.type for nf in nfs if nf.profile and is_up(nf)},
    }


def _about(data: Data, sources: list[str]) -> Json:
    input = input_of(data)
    events: dict[str, frozenset[str]] = events_of(input)
    if isinstance(data, Measured) and not data.input:
        # No source says whether it is a gNB, so there only what is stored counts.
        events = {OAM: frozenset(() if data.beside else data.names)}
    return {
        "input": input.name,
        # Whether `anlf.collect` can have it collected before a question asks for it.
        "collectable": not input.for_ue and any(input in a.inputs for a in ANALYTICS.values()),
        "events": [
            {"kind": kind, "nfType": KINDS[kind].nf_type, "types": sorted(types)}
            for kind, types in events.items()
        ],
        "labels": list(data.labels) if isinstance(data, Measured) else [],
        "stored": bool(sources),
        "storedOf": list(filter(None, sources)),
    }
