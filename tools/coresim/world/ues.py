"""The subscribers. Who they are is the same for every seed; what they do is not."""

from dataclasses import dataclass

from coresim.world.network import BROADBAND, ENTERPRISE, PLMN, SimulatedNf, SimulatedSlice, named


@dataclass(frozen=True)
class Group:
    number: int
    name: str
    slice: SimulatedSlice

    @property
    def internal_id(self) -> str:
        return f"00000001-{PLMN['mcc']}-{PLMN['mnc']}-{self.number:02x}"

    @property
    def external_id(self) -> str:
        return f"extgroupid-{self.name}@coresim.example"


COMMUTERS = Group(1, "commuters", BROADBAND)
RESIDENTS = Group(2, "residents", BROADBAND)
VANS = Group(3, "vans", ENTERPRISE)
METERS = Group(4, "meters", ENTERPRISE)
GROUPS = (COMMUTERS, RESIDENTS, VANS, METERS)


@dataclass(frozen=True)
class Ue:
    number: int
    group: Group

    def __hash__(self) -> int:
        return self.number

    @property
    def supi(self) -> str:
        return f"imsi-{PLMN['mcc']}{PLMN['mnc']}{self.number:010}"

    @property
    def gpsi(self) -> str:
        return f"msisdn-999{self.number:08}"

    @property
    def slice(self) -> SimulatedSlice:
        return self.group.slice

    @property
    def address(self) -> str:
        """The IPv4 address of its session, which is static."""
        return f"10.{45 + (self.slice is ENTERPRISE)}.{self.number // 256}.{self.number % 256}"

    @property
    def amf(self) -> SimulatedNf:
        """The AMFs are one set, so a UE keeps its AMF wherever it goes."""
        return named(f"amf-{2 - self.number % 2}")

    @property
    def smf(self) -> SimulatedNf:
        return named("smf-2" if self.slice is ENTERPRISE else "smf-1")

    @property
    def consents(self) -> frozenset[str]:
        """Every tenth user refuses everything, and the one before refuses model training."""
        given = {0: (), 9: ("ANALYTICS",)}.get(self.number % 10, ("ANALYTICS", "MODEL_TRAINING"))
        return frozenset(given)


_MEMBERS = [COMMUTERS] * 30 + [RESIDENTS] * 12 + [VANS] * 10 + [METERS] * 8
UES = tuple(Ue(number, group) for number, group in enumerate(_MEMBERS, 1))
