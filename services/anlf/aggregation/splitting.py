"""Who is asked about which part of an area of interest (TS 23.288 6.1A.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

from anlf.discovery.neighbours import Neighbour, ServingArea
from nwdaf_analytics.values.places import tai_of
from sbi_common.protocol.codec import Json


@dataclass(frozen=True)
class PartialRequest:
    # None for ourselves.
    neighbour: Neighbour | None
    # A NetworkAreaInfo; empty if the consumer gave none.
    area: Json


def split(area: Json, ours: ServingArea, neighbours: Sequence[Neighbour]) -> list[PartialRequest]:
    """A tracking area goes to one NWDAF. Cells and gNBs go to all: nothing says who serves them."""
    everyone = {n.id if n else None: n for n in (None, *neighbours)}
    tais: dict[str | None, list[Json]] = {id: [] for id in everyone}
    for tai in area.get("tais", ()):
        server = _server(tai_of(tai), ours, neighbours)
        tais[server.id if server else None].append(tai)
    rest = {name: items for name, items in area.items() if name != "tais"}
    parts = {id: rest | ({"tais": its} if its else {}) for id, its in tais.items()}
    return [PartialRequest(everyone[id], part) for id, part in parts.items() if part or not area]


def covered(area: Json, ours: ServingArea, neighbours: Sequence[Neighbour]) -> bool:
    areas = [ours, *(n.area for n in neighbours)]
    return all(any(tai_of(tai) in a for a in areas) for tai in area.get("tais", ()))


def _server(tai: str, ours: ServingArea, neighbours: Sequence[Neighbour]) -> Neighbour | None:
    """One that names it comes before one that serves everywhere, and we before our like."""
    candidates = [(ours, None), *((n.area, n) for n in neighbours)]
    serving = [(area, who) for area, who in candidates if tai in area]
    return min(serving, key=lambda pair: pair[0].everywhere)[1] if serving else None
