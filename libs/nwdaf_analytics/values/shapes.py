"""Points and shapes on the Earth (TS 23.032), taken as flat around each shape."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

from sbi_common.wire import nlmf_location

_METRES_PER_DEGREE = 6_371_000 * math.pi / 180
# The values of Direction, clockwise.
COMPASS = ("NORTH", "NORTHEAST", "EAST", "SOUTHEAST", "SOUTH", "SOUTHWEST", "WEST", "NORTHWEST")


def direction_of(bearing: float) -> str:
    return COMPASS[round(bearing / 45) % 8]


class Point(NamedTuple):
    lat: float
    lon: float

    @classmethod
    def from_wire(cls, coordinates: Mapping[str, Any]) -> Self:
        return cls(float(coordinates["lat"]), float(coordinates["lon"]))

    def to_wire(self) -> nlmf_location.Point:
        return {"shape": "POINT", "point": {"lat": round(self.lat, 7), "lon": round(self.lon, 7)}}

    def offset_to(self, other: "Point") -> tuple[float, float]:
        """Metres east and north."""
        shrink = math.cos(math.radians((self.lat + other.lat) / 2))
        east = (other.lon - self.lon + 180) % 360 - 180
        return east * shrink * _METRES_PER_DEGREE, (other.lat - self.lat) * _METRES_PER_DEGREE

    def moved(self, east: float, north: float) -> "Point":
        lat = min(max(self.lat + north / _METRES_PER_DEGREE, -90), 90)
        shrink = math.cos(math.radians((self.lat + lat) / 2))
        return Point(lat, (self.lon + east / shrink / _METRES_PER_DEGREE + 180) % 360 - 180)

    def distance_to(self, other: "Point") -> float:
        return math.hypot(*self.offset_to(other))

    def bearing_to(self, other: "Point") -> float:
        """Degrees clockwise from north."""
        return math.degrees(math.atan2(*self.offset_to(other))) % 360


class Shape(Protocol):
    def holds(self, point: Point) -> bool: ...


@dataclass(frozen=True)
class Ellipse:
    centre: Point
    major: float
    minor: float
    bearing: float = 0

    def holds(self, point: Point) -> bool:
        distance = self.centre.distance_to(point)
        angle = math.radians(self.centre.bearing_to(point) - self.bearing)
        along, across = distance * math.cos(angle), distance * math.sin(angle)
        return math.hypot(along / self.major, across / self.minor) <= 1


@dataclass(frozen=True)
class Arc:
    centre: Point
    inner: float
    outer: float
    first_bearing: float
    angle: float

    def holds(self, point: Point) -> bool:
        turned = (self.centre.bearing_to(point) - self.first_bearing) % 360
        return self.inner <= self.centre.distance_to(point) <= self.outer and turned <= self.angle


@dataclass(frozen=True)
class Polygon:
    corners: tuple[Point, ...]

    def holds(self, point: Point) -> bool:
        """A ray from inside crosses the edges an odd number of times."""
        first = self.corners[0]
        x, y = first.offset_to(point)
        corners = [first.offset_to(corner) for corner in self.corners]
        edges = zip(corners, corners[1:] + corners[:1], strict=True)
        crossings = sum(
            (y1 > y) != (y2 > y) and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1)
            for (x1, y1), (x2, y2) in edges
        )
        return crossings % 2 == 1


def shape_of(area: Mapping[str, Any]) -> Shape:
    """Of a GeographicArea. Raises ValueError for one that covers no ground."""
    try:
        match area["shape"]:
            case "POLYGON" if len(area["pointList"]) > 2:
                return Polygon(tuple(map(Point.from_wire, area["pointList"])))
            case "POINT_UNCERTAINTY_CIRCLE" if (radius := float(area["uncertainty"])) > 0:
                return Ellipse(Point.from_wire(area["point"]), radius, radius)
            case "POINT_UNCERTAINTY_ELLIPSE" | "POINT_ALTITUDE_UNCERTAINTY":
                ellipse = area["uncertaintyEllipse"]
                axes = float(ellipse["semiMajor"]), float(ellipse["semiMinor"])
                if min(axes) > 0:
                    bearing = float(ellipse["orientationMajor"])
                    return Ellipse(Point.from_wire(area["point"]), *axes, bearing)
            case "ELLIPSOID_ARC":
                inner, angles = float(area["innerRadius"]), ("offsetAngle", "includedAngle")
                outer = inner + float(area["uncertaintyRadius"])
                first, angle = (float(area[name]) for name in angles)
                if outer > inner and angle > 0:
                    return Arc(Point.from_wire(area["point"]), inner, outer, first, angle)
    except (KeyError, TypeError):
        raise ValueError(f"lacks an attribute of the shape {area['shape']}") from None
    raise ValueError("a shape should be a circle, ellipse, arc or polygon that covers some ground")


def centre_of(area: Mapping[str, Any]) -> Point:
    """The point that a location estimate stands for."""
    if "point" in area:
        return Point.from_wire(area["point"])
    corners = [Point.from_wire(corner) for corner in area["pointList"]]
    return Point(*(sum(axis) / len(corners) for axis in zip(*corners, strict=True)))


def decode_point(octets: str | None) -> Point | None:
    """Of `geographicalInformation`: a type, then latitude and longitude (TS 23.032 6.1, 7.3.2)."""
    if not octets:
        return None
    latitude, longitude = (
        int(octets[2:8], 16),
        int.from_bytes(bytes.fromhex(octets[8:14]), signed=True),
    )
    sign = -1 if latitude >> 23 else 1
    return Point(sign * (latitude & 0x7FFFFF) * 90 / 2**23, longitude * 360 / 2**24)
