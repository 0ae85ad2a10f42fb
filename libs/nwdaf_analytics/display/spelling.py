"""3GPP's structured values, in the short forms that people use and that our flags read."""

from collections.abc import Mapping, Sequence
from typing import Any

Wire = Mapping[str, Any]

_LISTED = 3
_MEGABITS = {"bps": 1e-6, "Kbps": 1e-3, "Mbps": 1.0, "Gbps": 1e3, "Tbps": 1e6}


def few(items: Sequence[object], limit: int = _LISTED) -> str:
    rest = len(items) - limit
    return ", ".join(map(str, items[:limit])) + (f" and {rest} more" if rest > 0 else "")


def words(name: str) -> str:
    """An enumeration's value."""
    return name.replace("_", " ").lower()


def snssai(value: Wire) -> str:
    return f"{value['sst']}-{value['sd']}" if "sd" in value else str(value["sst"])


def snssais(values: Sequence[Wire]) -> str:
    return few([snssai(value) for value in values])


def area(value: Wire) -> str:
    cells = [*value.get("ncgis", ()), *value.get("ecgis", ())]
    nodes = value.get("gRanNodeIds", ())
    places = {
        "cell": [cell.get("nrCellId") or cell["eutraCellId"] for cell in cells],
        "gNB": [node["gNbId"]["gNBValue"] for node in nodes if "gNbId" in node],
        "TA": [tai["tac"] for tai in value.get("tais", ())],
    }
    return "; ".join(
        f"{len(ids)} {kind}s" if len(ids) > _LISTED else f"{kind} {few(ids)}"
        for kind, ids in places.items()
        if ids
    )


def location(value: Wire) -> str:
    """A UserLocation."""
    radio = value.get("nrLocation") or value.get("eutraLocation")
    if not radio:
        return "non-3GPP access"
    if radio.get("ignoreNcgi") or radio.get("ignoreEcgi"):
        return area({"tais": [radio["tai"]]})
    return area({"ncgis": [radio.get("ncgi") or radio["ecgi"]]})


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
    return few([app.get("appId", "a flow") + _ratio(app) for app in top])


def descriptors(traffic: Sequence[Wire]) -> str:
    """Of PduSesTrafficReqs."""
    named = [item["appId"] for item in traffic if "appId" in item]
    lists = (item.get(name, ()) for item in traffic for name in ("domainDescs", "flowDescs"))
    return few(named + [text for texts in lists for text in texts])


def directions(infos: Sequence[Wire]) -> str:
    ranked = sorted(infos, key=lambda info: -info.get("ratio", 0))
    return few([words(info["direction"]) + _ratio(info) for info in ranked if "direction" in info])


def _ratio(value: Wire) -> str:
    return f" {value['ratio']}%" if "ratio" in value else ""


def megabits(rate: str) -> float:
    number, unit = rate.split()
    return float(number) * _MEGABITS[unit]
