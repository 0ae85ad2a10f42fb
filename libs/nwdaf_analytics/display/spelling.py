"""3GPP's structured values, in the short forms that people use and that our flags read."""

from collections.abc import Mapping, Sequence
from typing import Any

Wire = Mapping[str, Any]

_LISTED = 3
_MEGABITS = {"bps": 1e-6, "Kbps": 1e-3, "Mbps": 1.0, "Gbps": 1e3, "Tbps": 1e6}


def few(items: Sequence[object], most: int = _LISTED) -> str:
    rest = len(items) - most
    return ", ".join(map(str, items[:most])) + (f" and {rest} more" if rest > 0 else "")


def words(name: str) -> str:
    """An enumeration's value."""
    return name.replace("_", " ").lower()


def snssai(value: Wire) -> str:
    return f"{value['sst']}-{value['sd']}" if "sd" in value else str(value["sst"])


def snssais(values: Sequence[Wire]) -> str:
    return few([snssai(value) for value in values])


def area(value: Wire) -> str:
    places = {
        "cell": [c.get("nrCellId") or c["eutraCellId"] for c in _cells(value)],
        "gNB": [
            node["gNbId"]["gNBValue"] for node in value.get("gRanNodeIds", ()) if "gNbId" in node
        ],
        "TA": [tai["tac"] for tai in value.get("tais", ())],
    }
    return "; ".join(
        f"{len(ids)} {kind}s" if len(ids) > _LISTED else f"{kind} {few(ids)}"
        for kind, ids in places.items()
        if ids
    )


def _cells(value: Wire) -> list[Wire]:
    return [*value.get("ncgis", ()), *value.get("ecgis", ())]


def location(value: Wire) -> str:
    """A UserLocation."""
    own = value.get("nrLocation") or value.get("eutraLocation")
    if not own:
        return "non-3GPP access"
    if own.get("ignoreNcgi") or own.get("ignoreEcgi"):
        return area({"tais": [own["tai"]]})
    return area({"ncgis": [own.get("ncgi") or own["ecgi"]]})


def point(value: Wire) -> str:
    return f"{value['lat']:.5f}, {value['lon']:.5f}"


def shape(value: Wire) -> str:
    """A GeographicalArea, by its centre or its first corner."""
    drawn = value.get("shapes", {})
    corners = [drawn["point"]] if "point" in drawn else drawn.get("pointList")
    return point(corners[0]) if corners else "civic address"


def server(value: Wire) -> str:
    """An AddrFqdn."""
    return few([value["fqdn"]] if "fqdn" in value else list(value.get("ipAddr", {}).values()))


def moment(text: str) -> str:
    return text[:19].replace("T", " ")


def status(shares: Mapping[str, int]) -> str:
    return ", ".join(
        name.removeprefix("status").lower() + ("" if share == 100 else f" {share}%")
        for name, share in shares.items()
    )


def applications(top: Sequence[Wire]) -> str:
    return few(
        [
            each.get("appId", "a flow") + (f" {each['ratio']}%" if "ratio" in each else "")
            for each in top
        ]
    )


def descriptors(traffic: Sequence[Wire]) -> str:
    """Of PduSesTrafficReqs."""
    named = [each["appId"] for each in traffic if "appId" in each]
    lists = (each.get(name, ()) for each in traffic for name in ("domainDescs", "flowDescs"))
    return few(named + [text for texts in lists for text in texts])


def directions(infos: Sequence[Wire]) -> str:
    most_first = sorted(infos, key=lambda info: -info.get("ratio", 0))
    return few(
        [
            words(info["direction"]) + (f" {info['ratio']}%" if "ratio" in info else "")
            for info in most_first
            if "direction" in info
        ]
    )


def megabits(rate: str) -> float:
    number, unit = rate.split()
    return float(number) * _MEGABITS[unit]


def megabytes(volume: int) -> float:
    return volume / 1e6


def loss(tenths_of_percent: int) -> float:
    return tenths_of_percent / 10
