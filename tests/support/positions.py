"""Positions in metres east and north of a point on the equator, as sources report them."""

import math

from tests.support.analytics import DAY, HOUR, iso, supi

DEGREE = 6_371_000 * math.pi / 180


def coordinates(east, north):
    return {"lat": north / DEGREE, "lon": 10 + east / DEGREE}


def circle(east, north, radius):
    point = coordinates(east, north)
    return {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": point, "uncertainty": radius}


def fix(time, ue, east, north, uncertainty=1, velocity=None, **attributes):
    if velocity:
        attributes["velocityEstimate"] = {"hSpeed": velocity[0], "bearing": velocity[1]}
    return {
        "eventNotifyDataType": "PERIODIC",
        "supi": supi(ue),
        "timestampOfLocationEstimate": iso(time),
        "locationEstimate": circle(east, north, uncertainty),
        **attributes,
    }


def trajectory(ue, points):
    """Of (time, east, north), from an AF."""
    steps = [
        {"ts": iso(time), "locArea": {"geographicAreas": [circle(east, north, 0)]}}
        for time, east, north in points
    ]
    info = {"supi": supi(ue), "appId": "maps", "ueTrajs": steps}
    return {"event": "UE_MOBILITY", "timeStamp": steps[-1]["ts"], "ueMobilityInfos": [info]}


def as_now(time, now):
    """True for the half of each day that is around this time of day."""
    return (time - now + 6 * HOUR) % DAY < 12 * HOUR


def refused(reply):
    assert reply.status == 400, reply.body
    return " ".join(reply.problem["invalidParams"][0].values())
