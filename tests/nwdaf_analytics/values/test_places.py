"""Areas of interest: by tracking area, cell, gNB and shape."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nwdaf_analytics.values.places import Area, Place
from nwdaf_analytics.values.shapes import Point, decode_point, shape_of
from tests.support.analytics import PLMN, Analytics, amf_report, location_report, ncgi, supi, tai
from tests.support.ues import refused_at

# On the equator, a thousandth of a degree is 111 m either way.
ORIGIN = {"lat": 0, "lon": 0}
CIRCLE = {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": ORIGIN, "uncertainty": 500}
ELLIPSE = {
    "shape": "POINT_UNCERTAINTY_ELLIPSE",
    "point": ORIGIN,
    "uncertaintyEllipse": {"semiMajor": 1000, "semiMinor": 200, "orientationMajor": 90},
    "confidence": 90,
}
ARC = {"shape": "ELLIPSOID_ARC", "point": ORIGIN, "innerRadius": 200, "uncertaintyRadius": 300}
ARC |= {"offsetAngle": 315, "includedAngle": 90, "confidence": 90}


def polygon(*corners):
    return {"shape": "POLYGON", "pointList": [{"lat": lat, "lon": lon} for lat, lon in corners]}


def gnb(value, bits, plmn=PLMN):
    return {"gRanNodeIds": [{"plmnId": plmn, "gNbId": {"bitLength": bits, "gNBValue": value}}]}


@pytest.mark.parametrize(
    ("shape", "inside", "outside"),
    [
        (CIRCLE, [(0, 0), (0.003, 0.003), (0, -0.0044)], [(0.0033, 0.0033), (0, 0.0046)]),
        (CIRCLE | {"point": {"lat": 60, "lon": 0}}, [(60, 0.008)], [(60.008, 0), (60, 0.01)]),
        (ELLIPSE, [(0, 0.008), (0, -0.008), (0.0017, 0)], [(0.002, 0), (0.0015, 0.007)]),
        (ARC, [(0.003, 0), (0.003, -0.002), (0.003, 0.002)], [(0.001, 0), (0.005, 0), (0, 0.003)]),
        (polygon((0, 0), (0, 2), (1, 2), (1, 1), (2, 1), (2, 0)), [(0.5, 1.5)], [(1.5, 1.5)]),
        (
            polygon((0, 179), (0, -179), (1, -179), (1, 179)),
            [(0.5, -179.5)],
            [(0.5, 178), (0.5, 0)],
        ),
    ],
)
def test_what_a_shape_holds(shape, inside, outside):
    held = [point for point in inside + outside if shape_of(shape).holds(Point(*point))]
    assert held == inside


@given(st.floats(-5, 25), st.floats(-5, 25))
def test_a_polygon_of_parallels_and_meridians_is_a_box(north, east):
    box = shape_of(polygon((50, 0), (50, 20), (70, 20), (70, 0)))
    if all(abs(axis - edge) > 1e-6 for axis in (north, east) for edge in (0, 20)):
        assert box.holds(Point(50 + north, east)) == (0 < north < 20 and 0 < east < 20)


def test_a_point_is_decoded_in_each_hemisphere():
    assert decode_point("1040000020000000") == (45, 45)
    assert decode_point("10C00000C0000000") == (-45, -90)


def test_a_gnb_has_the_cells_that_begin_with_its_bits_in_its_own_network():
    def has(area, cell):
        return Place(cell=cell) in Area.of(area)

    assert has(gnb("00000A", 24), "001-01-00000a123")
    assert not has(gnb("00000A", 24), "001-01-00000b123")
    # Of 22 bits, so 14 are left for the cell.
    assert [n for n in range(0, 0x10000, 0x2000) if has(gnb("000001", 22), f"001-01-{n:09x}")] == [
        0x4000,
        0x6000,
    ]
    assert not has(gnb("00000A", 24), "001-010-00000a123")
    assert not has(gnb("00000A", 24), "001-01-000a123")


async def test_each_kind_of_area_picks_its_ues(network, client):
    sites = {"001-01-00000A001": (0.001, 0), "001-01-00000A002": (0.1, 0)}
    nwdaf = await Analytics.start(network, client, sites=sites)
    t, ecgi = nwdaf.past, {"plmnId": PLMN, "eutraCellId": "00000AB"}
    # In the far cell, but by its own position 119 m north of the origin.
    placed = {"tai": tai(1), "ncgi": ncgi(0xA002), "geographicalInformation": "1000006400000000"}
    await nwdaf.notify(
        "amf",
        [
            location_report(t, 1, 1, 0xA001),
            location_report(t, 2, 0xB, 0xA002),
            location_report(t, 3, 0xB, 0xB001),
            amf_report("LOCATION_REPORT", t, 4, location={"nrLocation": placed}),
            amf_report(
                "LOCATION_REPORT", t, 5, location={"eutraLocation": {"tai": tai(5), "ecgi": ecgi}}
            ),
        ],
    )

    async def within(network=None, *shapes):
        areas = {"networkArea": network, "fineGranAreas": [{"shapes": s} for s in shapes]}
        filter = {name: area for name, area in areas.items() if area}
        answer = await nwdaf.ask("UE_MOBILITY", listOfAnaSubsets=["UE_GEOG_DIST"], **filter)
        infos = answer["ueMobs"][0]["locInfos"]
        supis = {ue for info in infos for ue in info["geoDistrInfos"][0]["supis"]}
        return [ue for ue in range(1, 6) if supi(ue) in supis]

    assert await within({"tais": [{"plmnId": PLMN, "tac": "00000B"}]}) == [2, 3]
    assert await within({"ncgis": [ncgi(0xA002)]}) == [2, 4]
    assert await within({"ecgis": [ecgi], "tais": [tai(1)]}) == [1, 4, 5]
    assert await within(gnb("00000A", 24)) == [1, 2, 4]
    assert await within(None, CIRCLE) == [1, 4]
    assert await within(None, ARC, polygon((0.05, -1), (0.05, 1), (1, 0))) == [2]
    assert await within({"ncgis": [ncgi(0xA002)]}, CIRCLE) == [4]

    other_node = {"gRanNodeIds": [{"plmnId": PLMN, "n3IwfId": "0A"}]}
    for area in (other_node, {"colour": "red"}):
        assert refused_at(await nwdaf.request("UE_MOBILITY", networkArea=area)) == "networkArea"
    point = {"shape": "POINT", "point": ORIGIN}
    for area in (
        {"civicAddress": {"country": "IE"}},
        {"shapes": point},
        {"shapes": CIRCLE | {"uncertainty": 0}},
        {"shapes": ARC | {"uncertaintyRadius": 0}},
        # Each is a well-formed point, whatever else it claims to be.
        {"shapes": point | {"shape": "POINT_UNCERTAINTY_CIRCLE"}},
        {"shapes": point | polygon()},
        {"shapes": point | polygon((0, 0), (0, 1), ("north", 0))},
        {"shapes": polygon((0, 0), (0, 1), (1, 0)) | CIRCLE | {"point": {"lat": [], "lon": 0}}},
    ):
        reply = await nwdaf.request("UE_MOBILITY", fineGranAreas=[area])
        assert refused_at(reply).startswith("fineGranAreas"), area
