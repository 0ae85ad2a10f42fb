"""The PLMN, its slices and its NFs. They are the same for every seed."""

from dataclasses import dataclass

from sbi_common.protocol.codec import Json
from sbi_common.protocol.nf_ids import identify

# MCC 999 is for private networks (ITU-T E.212).
PLMN = {"mcc": "999", "mnc": "70"}


@dataclass(frozen=True)
class SimulatedSlice:
    sst: int
    sd: str | None
    dnn: str
    # The UEs, and the sessions, that the NSACF admits.
    max_ues: int
    max_sessions: int

    def to_wire(self) -> Json:
        return {"sst": self.sst, "sd": self.sd} if self.sd else {"sst": self.sst}


BROADBAND = SimulatedSlice(1, None, "internet", 60, 60)
ENTERPRISE = SimulatedSlice(1, "00007b", "enterprise", 40, 18)
SLICES = (BROADBAND, ENTERPRISE)


@dataclass(frozen=True)
class LoadPattern:
    """An NF's load in percent: a floor, and humps of (hour in UTC, width in hours, height)."""

    floor: float
    humps: tuple[tuple[float, float, float], ...]
    # What the humps are multiplied by on Saturday and Sunday.
    weekend: float


@dataclass(frozen=True)
class SimulatedNf:
    nf_type: str
    number: int = 1
    slices: tuple[SimulatedSlice, ...] = SLICES
    # None: it reports no load and has no metrics.
    load_pattern: LoadPattern | None = None

    @property
    def name(self) -> str:
        return f"{self.nf_type.lower()}-{self.number}"

    @property
    def id(self) -> str:
        return identify(f"coresim {self.name}")[0]

    @property
    def set_id(self) -> str:
        """TS 23.003 28.12."""
        return f"set1.{self.nf_type.lower()}set.5gc.mnc{PLMN['mnc']:0>3}.mcc{PLMN['mcc']}"


NFS = (
    SimulatedNf(
        "AMF", 1, load_pattern=LoadPattern(14, ((8, 1.3, 38), (13, 3, 18), (17.5, 1.5, 42)), 0.55)
    ),
    SimulatedNf("AMF", 2, load_pattern=LoadPattern(12, ((7.5, 1.2, 24), (20, 2.5, 36)), 1.2)),
    SimulatedNf("SMF", 1, (BROADBAND,), LoadPattern(16, ((12.5, 3, 24), (20.5, 2.2, 44)), 1.15)),
    SimulatedNf("SMF", 2, (ENTERPRISE,), LoadPattern(8, ((10, 1.8, 46), (15, 2, 42)), 0.15)),
    SimulatedNf("UPF", load_pattern=LoadPattern(18, ((13, 3.5, 26), (21, 2, 52)), 1.1)),
    SimulatedNf("UDM", load_pattern=LoadPattern(10, ((8, 1.5, 22), (18, 3, 16)), 0.7)),
    *map(SimulatedNf, ("BSF", "NEF", "AF", "NSACF", "GMLC")),
)
MEASURED = tuple(nf for nf in NFS if nf.load_pattern)
# The controller of the town's access points. Like the gNBs, it is not in the NRF.
WLAN = SimulatedNf("WLAN")


def named(name: str) -> SimulatedNf:
    return {nf.name: nf for nf in NFS}[name]
