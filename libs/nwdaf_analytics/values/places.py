"""Where a UE is, and whether that is in an area of interest.

Tracking areas and cells are text, "MCC-MNC-hex" in lower case. A cell of nine digits is NR, and
one of seven E-UTRA.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from netdata.spelling import cell_of as cell_of
from netdata.spelling import tai_of as tai_of
from netdata.spelling import within_plmn
from nwdaf_analytics.values.shapes import Point, Shape, decode_point, shape_of
from sbi_common.wire.nnwdaf_eventssubscription import LocationInfo
from sbi_common.wire.npcf_bdtpolicycontrol import NetworkAreaInfo
from sbi_common.wire.ts29571_commondata import Ecgi, Ncgi, Tai, UserLocation

_NR_DIGITS = 9
_NR_BITS = 36


def tai_to_wire(tai: str) -> Tai:
    mcc, mnc, tac = tai.split("-")
    return {"plmnId": {"mcc": mcc, "mnc": mnc}, "tac": tac}


def _ncgi(cell: str) -> Ncgi:
    mcc, mnc, code = cell.split("-")
    return {"plmnId": {"mcc": mcc, "mnc": mnc}, "nrCellId": code}


def _ecgi(cell: str) -> Ecgi:
    mcc, mnc, code = cell.split("-")
    return {"plmnId": {"mcc": mcc, "mnc": mnc}, "eutraCellId": code}


def area_to_wire(tais: Sequence[str] = (), cells: Sequence[str] = ()) -> NetworkAreaInfo:
    area: NetworkAreaInfo = {"tais": list(map(tai_to_wire, tais))} if tais else {}
    for cell in cells:
        if _is_nr(cell):
            area.setdefault("ncgis", []).append(_ncgi(cell))
        else:
            area.setdefault("ecgis", []).append(_ecgi(cell))
    return area


def _is_nr(cell: str) -> bool:
    return len(cell.rpartition("-")[2]) == _NR_DIGITS


@dataclass(frozen=True, slots=True)
class Place:
    """As much as is known."""

    tai: str | None = None
    cell: str | None = None
    point: Point | None = None

    @classmethod
    def of_location(cls, location: Mapping[str, Any]) -> Self | None:
        """Of a UserLocation; None for an access that has no cells."""
        if not (access := location.get("nrLocation") or location.get("eutraLocation")):
            return None
        ignored = access.get("ignoreNcgi") or access.get("ignoreEcgi")
        return cls(
            None if access.get("ignoreTai") else tai_of(access["tai"]),
            None if ignored else cell_of(access.get("ncgi") or access["ecgi"]),
            decode_point(access.get("geographicalInformation")),
        )

    @classmethod
    def of_labels(cls, labels: Mapping[str, str]) -> Self:
        """Of a measurement."""
        tai, cell = (
            f"{labels['plmn']}-{labels[name].lower()}"
            if name in labels and "plmn" in labels
            else None
            for name in ("tac", "cell")
        )
        return cls(tai, cell)

    @classmethod
    def all_in(cls, area: Mapping[str, Any]) -> list[Self]:
        """The places that a source's NetworkAreaInfo names."""
        tais = [tai_of(tai) for tai in area.get("tais", ())]
        cells = [cell_of(cgi) for cgi in (*area.get("ncgis", ()), *area.get("ecgis", ()))]
        around = tais[0] if len(tais) == 1 else None
        return [cls(around, cell) for cell in cells] or [cls(tai) for tai in tais]

    def to_location(self) -> UserLocation | None:
        """None unless it has both a tracking area and a cell."""
        if not (self.tai and self.cell):
            return None
        if _is_nr(self.cell):
            return {"nrLocation": {"tai": tai_to_wire(self.tai), "ncgi": _ncgi(self.cell)}}
        return {"eutraLocation": {"tai": tai_to_wire(self.tai), "ecgi": _ecgi(self.cell)}}

    def to_user_location(self) -> UserLocation:
        """The same of a place that lacks one of the two: a flag says which means nothing."""
        if whole := self.to_location():
            return whole
        name = self.tai or self.cell or ""
        plmn = name.rpartition("-")[0]
        if self.tai:
            blank = _ncgi(f"{plmn}-{'0' * _NR_DIGITS}")
            return {"nrLocation": {"tai": tai_to_wire(name), "ncgi": blank, "ignoreNcgi": True}}
        tai = tai_to_wire(f"{plmn}-0000")
        return {"eutraLocation": {"tai": tai, "ecgi": _ecgi(name), "ignoreTai": True}}

    def to_location_info(self) -> LocationInfo:
        info: LocationInfo = {"loc": self.to_user_location()}
        return info | ({"geoLoc": {"shapes": self.point.to_wire()}} if self.point else {})


@dataclass(frozen=True)
class Area:
    """Any of its tracking areas, cells and gNBs; and, if it has shapes, within one of those."""

    tais: frozenset[str] = frozenset()
    cells: frozenset[str] = frozenset()
    # PLMN, how many leading bits of a cell's identity are the gNB's, and their value.
    gnbs: frozenset[tuple[str, int, int]] = frozenset()
    shapes: tuple[Shape, ...] = ()
    # Where cells stand, for a place that has no point of its own.
    sites: Mapping[str, Point] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls,
        network: Mapping[str, Any],
        geographic: Sequence[Mapping[str, Any]] = (),
        sites: Mapping[str, Point] | None = None,
    ) -> Self:
        """Of a NetworkAreaInfo and GeographicalAreas. Raises ValueError if we cannot place it."""
        nodes = network.get("gRanNodeIds", ())
        if any("gNbId" not in node for node in nodes):
            raise ValueError("of RAN nodes, only gNBs are supported")
        if any("shapes" not in region or "civicAddress" in region for region in geographic):
            raise ValueError("an area should be a shape, not a civic address")
        area = cls(
            frozenset(map(tai_of, network.get("tais", ()))),
            frozenset(map(cell_of, (*network.get("ncgis", ()), *network.get("ecgis", ())))),
            frozenset(
                (within_plmn(n, ""), n["gNbId"]["bitLength"], int(n["gNbId"]["gNBValue"], 16))
                for n in nodes
            ),
            tuple(shape_of(region["shapes"]) for region in geographic),
            sites or {},
        )
        if not (area.tais or area.cells or area.gnbs or area.shapes):
            raise ValueError("should name at least one tracking area, cell, gNB or shape")
        return area

    def __contains__(self, place: Place) -> bool:
        named = place.tai in self.tais or place.cell in self.cells or self._under_gnb(place.cell)
        if not named and (self.tais or self.cells or self.gnbs):
            return False
        point = place.point or self.sites.get(place.cell or "")
        return not self.shapes or bool(point and any(shape.holds(point) for shape in self.shapes))

    def _under_gnb(self, cell: str | None) -> bool:
        return bool(cell and _is_nr(cell)) and any(
            str(cell).startswith(plmn)
            and int(str(cell)[-_NR_DIGITS:], 16) >> (_NR_BITS - bits) == id
            for plmn, bits, id in self.gnbs
        )
