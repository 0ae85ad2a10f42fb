"""OAM measurements (TS 28.552), which travel as NRF notifications with our extension."""

from dataclasses import dataclass, field
from typing import Self

from sbi_common.events.event import Event, MeasurementShape, oam_event, write_time
from sbi_common.events.kinds import OAM_EVENT
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR

__all__ = ["CPU", "LOAD", "MEMORY", "OAM_EVENT", "STORAGE", "Measurement", "MeasurementShape"]
__all__ += ["CAPACITIES", "CONNECTIONS", "REGISTERED_UES", "SESSIONS"]

# All in percent.
LOAD = "NF.Load"
CPU = "VR.VCpuUsageMean"
MEMORY = "VR.VMemoryUsageMean"
STORAGE = "VR.VDiskUsageMean"

# Gauges, labelled with `snssai`.
REGISTERED_UES = "RM.RegisteredSubNbrMean"
SESSIONS = "SM.SessionNbrMean"
# For each, the count at which the NF is full. TS 28.552 has no names for these. One without labels
# says that the NF counts by slice, and so has none in a slice that it does not name.
CAPACITIES = {REGISTERED_UES: "RM.RegisteredSubNbrCapacity", SESSIONS: "SM.SessionNbrCapacity"}
# The UEs that have an RRC connection.
CONNECTIONS = "RRC.ConnMean"


@dataclass(slots=True)
class Measurement:
    """Named values of one NF, which stand for the `period` seconds that start at `time`."""

    nf_instance_id: str
    nf_type: str
    time: float
    period: float
    values: dict[str, float]
    labels: dict[str, str] = field(default_factory=dict)

    def to_wire(self) -> Json:
        """An item of `nrfEventNotifs`."""
        members = {
            "time": write_time(self.time),
            # As floats, so that 5 and 5.0 make the same event ID.
            "period": float(self.period),
            "nfType": self.nf_type,
            "values": {name: float(value) for name, value in self.values.items()},
        }
        if self.labels:
            members["labels"] = self.labels
        uri = f"urn:uuid:{self.nf_instance_id.lower()}"
        return {"event": OAM_EVENT, "nfInstanceUri": uri, VENDOR: members}

    def to_event(self, received: float) -> Event:
        return oam_event(self.to_wire(), received)

    @classmethod
    def from_event(cls, event: Event) -> Self:
        """Of an event whose kind is `oam`."""
        members = event.body[VENDOR]
        return cls(
            event.source or "",
            members["nfType"],
            event.time,
            members["period"],
            members["values"],
            members.get("labels", {}),
        )
