"""An NF instance, as the NRF and measurements describe it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from nwdaf_analytics.values.identifiers import slice_of, snssai_of
from sbi_common.protocol.codec import Json


@dataclass(frozen=True, slots=True)
class Nf:
    # Its series are stored under this, the first instance ID that we knew it by.
    id: str
    type: str | None = None
    labels: Mapping[str, str] | None = None
    profile: Json | None = None
    profile_time: float | None = None
    # Those that it has had, the oldest first, where it takes a new one at each start.
    instance_ids: Sequence[str] = ()
    # Whether it is being measured though the NRF does not list it.
    measured: bool = False
    # From its type and address, for one that has been given no name.
    default_name: str | None = None

    @property
    def name(self) -> str | None:
        given = (self.profile or {}).get("nfInstanceName") or (self.labels or {}).get("name")
        return given or self.default_name

    @property
    def instance_id(self) -> str:
        """The one that the NRF has now, or had last."""
        return str((self.profile or {}).get("nfInstanceId", self.id)).lower()

    @property
    def ids(self) -> set[str]:
        """All by which events may name it."""
        return {self.id, *self.instance_ids}

    def id_for(self, named: Collection[str]) -> str:
        """Its present ID, unless a consumer has named it only by earlier ones."""
        earlier = [id for id in self.instance_ids if id in named]
        return earlier[-1] if earlier and self.instance_id not in named else self.instance_id

    @property
    def sets(self) -> list[str]:
        labelled = (self.labels or {}).get("nfSet")
        return (self.profile or {}).get("nfSetIdList") or ([labelled] if labelled else [])

    @property
    def slices(self) -> list[str]:
        """Those that its profile names."""
        return list(dict.fromkeys(map(slice_of, self._snssais())))

    def serves(self, slice: str) -> bool:
        """A profile that names no slice serves any (TS 29.510 6.1.6.2.2)."""
        offered = list(self._snssais())
        return bool(self.profile) and (not offered or any(_covers(s, slice) for s in offered))

    def _snssais(self) -> Iterator[Json]:
        profile = self.profile or {}
        yield from profile.get("sNssais", ())
        for plmn in profile.get("perPlmnSnssaiList", ()):
            yield from plmn["sNssaiList"]


def _covers(offered: Json, slice: str) -> bool:
    snssai = snssai_of(slice)
    if offered["sst"] != snssai["sst"]:
        return False
    sd = snssai.get("sd", "ffffff")
    ranges = offered.get("sdRanges", ())
    return (
        slice_of(offered) == slice
        or bool(offered.get("wildcardSd"))
        or any(r.get("start", "").lower() <= sd <= r.get("end", "ffffff").lower() for r in ranges)
    )
