"""The status section `requirements`: what each analytic needs, and how much of it is stored.

`nwdaf doctor` sets this beside what the DCCF's sources give.
"""

from collections.abc import Mapping

from anlf.storage.holdings import StoredInputs
from anlf.storage.nfs import NfStore
from nwdaf_analytics.analytic import Analytic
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
from sbi_common.events.kinds import KINDS, OAM
from sbi_common.protocol.codec import Json

# Enough to name the NFs that a measurement comes from, without reading a large RAN's every series.
_MAX_SERIES = 200


class RequirementsStatus:
    def __init__(
        self, analytics: Mapping[str, Analytic], holdings: StoredInputs, nfs: NfStore
    ) -> None:
        self._analytics = analytics
        self._holdings = holdings
        self._nfs = nfs

    async def status(self) -> Json:
        """An output is a list of options, and an option a list of keys of `data`."""
        analytics = sorted(self._analytics.items())
        needed = {d for _, one in analytics for r in one.outputs.values() for d in data_in(r)}
        nfs = await self._nfs.find()
        registered = [nf for nf in nfs if nf.profile and is_up(nf)]
        return {
            "analytics": {
                event: {
                    output: [list(map(describe, option)) for option in options_of(requirement)]
                    for output, requirement in analytic.outputs.items()
                }
                for event, analytic in analytics
            },
            "data": {describe(data): await self._about(data) for data in needed},
            "names": {nf.id: nf.name for nf in nfs if nf.name},
            "registered": {nf.id: nf.type for nf in registered},
        }

    async def _about(self, data: Data) -> Json:
        input, stored = input_of(data), await self._holdings.sources_of(data, _MAX_SERIES)
        events: dict[str, frozenset[str]] = events_of(input)
        if isinstance(data, Measured) and not data.input:
            # No source says whether it is a gNB, so there only what is stored counts.
            events = {OAM: frozenset(() if data.beside else data.names)}
        return {
            "input": input.name,
            # Whether `anlf.collect` can have it collected before a question asks for it.
            "collectable": not input.for_ue
            and any(input in one.inputs for one in self._analytics.values()),
            "events": [
                {"kind": kind, "nfType": KINDS[kind].nf_type, "types": sorted(types)}
                for kind, types in events.items()
            ],
            "labels": list(data.labels) if isinstance(data, Measured) else [],
            "stored": bool(stored),
            "storedOf": list(filter(None, stored)),
        }
