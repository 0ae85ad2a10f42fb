"""The applications, and a UE's use of one: a PDU session with a single flow."""

from dataclasses import dataclass

from coresim.world.map import Cell
from coresim.world.ues import RESIDENTS, VANS, Ue

# The town's WLAN, which has an access point in each cell.
SSID = "coresim-town"


@dataclass(frozen=True)
class App:
    id: str
    # In bits per second.
    uplink: int
    downlink: int
    five_qi: int
    # Its server: an address for documentation (RFC 5737), and where the way to it leaves the core.
    address: str
    dnai: str
    protocol: int = 6
    port: int = 443

    @property
    def domain(self) -> str:
        return f"{self.id}.coresim.example"


VIDEO = App("video", 100_000, 5_000_000, 9, "198.51.100.10", "edge")
WEB = App("web", 80_000, 800_000, 9, "198.51.100.20", "central")
CALL = App("call", 64_000, 64_000, 1, "198.51.100.30", "edge", 17, 5004)
TELEMETRY = App("telemetry", 16_000, 2_000, 9, "198.51.100.40", "central", 6, 8883)


@dataclass(frozen=True)
class SimulatedSession:
    ue: Ue
    start: int
    stop: int
    app: App
    # In bits per second, from start to stop.
    uplink: int
    downlink: int
    # The seconds that the UE was told to wait, when its first request was turned away.
    backoff: int = 0
    id: int = 1

    @property
    def flow(self) -> str:
        """An IPFilterRule (TS 29.212 5.4.2)."""
        app, port = self.app, 49152 + self.start % 16384
        server = f"{app.address} {app.port}"
        return f"permit out {app.protocol} from {server} to {self.ue.address} {port}"

    @property
    def on_wlan(self) -> bool:
        return self.ue.group is RESIDENTS and self.ue.number % 2 == 1

    @property
    def is_redundant(self) -> bool:
        """Whether each packet goes by two paths (TS 23.501 5.33.2)."""
        return self.ue.group is VANS and self.ue.number % 2 == 1

    def volumes(self, since: float, until: float) -> tuple[int, int]:
        """Bytes up and down within a time."""
        seconds = max(min(until, self.stop) - max(since, self.start), 0)
        return int(self.uplink * seconds // 8), int(self.downlink * seconds // 8)


def bssid_in(cell: Cell) -> str:
    """From the range for documentation (RFC 9542)."""
    return f"00-00-5e-00-53-{cell.row}{cell.column}"
