"""How an aggregator finds, asks and outlives its neighbours. `test_merging` has the rules."""

import asyncio
import json
from statistics import fmean, pvariance

import pytest
from hypothesis import given
from hypothesis import strategies as st

from anlf.aggregation.splitting import covered, split
from anlf.discovery.neighbours import Neighbour, ServingArea, neighbours_in
from anlf.discovery.profile import nwdaf_info
from anlf.settings import AnlfSettings
from nwdaf_analytics.merging import rules
from nwdaf_analytics.merging.merger import Merger, Piece
from nwdaf_analytics.values.places import tai_of
from sbi_common.http.messages import Response, no_content, ok
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import parse_time
from tests.nwdaf_analytics.ids.test_service_experience import scored
from tests.support.analytics import (
    PLMN,
    events_in,
    iso,
    location_report,
    ncgi,
    nf,
    nrf_notification,
    period,
    tai,
)
from tests.support.radio import measure_cell
from tests.support.services import eventually
from tests.support.several_nwdafs import Several, area_of

STORES = {"postgres": "postgresql://unused", "redis": "redis://unused"}
VIDEO = {"appIds": ["video"]}


def area(*tacs):
    return {"tais": [tai(tac) for tac in tacs]}


class Stranger:
    """Another vendor's NWDAF, which has metadata but knows nothing of our extension."""

    def __init__(self):
        self.asked, self.reply, self.awake = [], no_content(), asyncio.Event()
        self.awake.set()

    async def analytics(self, request):
        self.asked.append({k: json.loads(v) for k, v in request.query.items() if v[0] == "{"})
        await self.awake.wait()
        return self.reply

    def scores(self, mos, samples, **more):
        result = {"appId": "video", "svcExprc": {"mos": mos, "lowerRange": 1, "upperRange": 5}}
        self.reply = ok({"svcExps": [result | more], "anaMetaInfo": {"numSamples": samples}})


def profile_of(number, root, **info):
    host, port = root.removeprefix("http://").split(":")
    service = {"serviceInstanceId": "1", "serviceName": "nnwdaf-analyticsinfo", "scheme": "http"}
    service |= {"versions": [{"apiVersionInUri": "v1", "apiFullVersion": "1.3.5"}]}
    service |= {"nfServiceStatus": "REGISTERED"}
    service |= {"ipEndPoints": [{"ipv4Address": host, "port": int(port)}]}
    own = {"nfInstanceId": nf(number), "nfType": "NWDAF", "nfStatus": "REGISTERED"}
    return own | {"ipv4Addresses": [host], "nfServices": [service], "nwdafInfo": info}


async def test_another_vendors_nwdaf_from_the_nrf_is_weighed_and_outlived(
    network, client, consumer
):
    stranger, registered, outage = Stranger(), [], asyncio.Event()
    root = await network.serve(("GET", "/nnwdaf-analyticsinfo/v1/analytics", stranger.analytics))
    network.stack.callback(stranger.awake.set)
    ranges = [{"plmnId": PLMN, "tacRangeList": [{"start": "000002", "end": "000005"}]}]
    theirs = profile_of(2, root, taiRangeList=ranges, eventIds=["SERVICE_EXPERIENCE"])

    async def discover(request):
        if outage.is_set():
            return Response(503)
        nwdafs = request.query["target-nf-type"] == "NWDAF"
        return ok({"validityPeriod": 60, "nfInstances": [theirs, *registered] if nwdafs else []})

    async def register(request):
        registered.append(request.parsed())
        return ok(registered[0])

    async def beat(_):
        return no_content()

    instance = "/nnrf-nfm/v1/nf-instances/{id}"
    nrf = await network.serve(
        ("GET", "/nnrf-disc/v1/nf-instances", discover),
        ("PUT", instance, register),
        ("PATCH", instance, beat),
    )
    # With an NRF it would seek a DCCF and an ADRF there, and wait a while for each input's past.
    settings = {"nrf": nrf, "collect": ["SERVICE_EXPERIENCE", "UE_MOBILITY"]}
    ours = await Several(network, client).aggregator(1, 1, neighbours=[], patience=600, **settings)
    info = (await eventually(lambda: registered))[0]["nwdafInfo"]
    assert (info["taiList"], info["nwdafCapability"]["analyticsAggregation"]) == ([tai(1)], True)

    t = ours.past
    await ours.notify("amf", [location_report(t, 1, 1, 1)])
    await ours.notify("af", [scored(t + 10, 1, 2), scored(t + 20, 1, 2)])
    when = period(t, t + 60) | {VENDOR: {}}

    async def ask(when=when, **filter):
        answer = await ours.ask("SERVICE_EXPERIENCE", when, **VIDEO, **filter)
        (result,) = answer["svcExps"]
        accuracy = answer.get("anaMetaInfo", {}).get("accuracy")
        return result["svcExprc"]["mos"], accuracy, answer[VENDOR].get("missingNwdafIds")

    # Two samples of 2 here, and six of 4 there.
    stranger.scores(4, samples=6)
    assert await ask() == (3.5, "MEDIUM", None)
    wishes = stranger.asked[0]["ana-req"]
    assert "NUM_OF_SAMPLES" in wishes["anaMeta"]
    assert wishes["anaMetaInd"] == {"aggrNwdafIds": [nf(1), nf(2)]}
    assert await ask(networkArea=area(1)) == (2, None, None)
    assert len(stranger.asked) == 1
    assert await ask(networkArea=area(3)) == (4, None, None)
    await ask(networkArea=area(1, 2, 5) | {"ncgis": [ncgi(7)]})
    assert stranger.asked[-1]["event-filter"]["networkArea"] == area(2, 5) | {"ncgis": [ncgi(7)]}
    # Nobody serves the ninth; and the stranger does not offer mobility.
    assert await ask(networkArea=area(1, 9)) == (2, "LOW", None)
    assert "anaMetaInfo" not in await ours.ask("UE_MOBILITY")
    assert len(stranger.asked) == 3

    # It talks nonsense, has counted our data too, fails, and breaks the schema.
    partial = 2, "LOW", [nf(2)]
    stranger.scores(4, 6, **{VENDOR: {"ratio": "nonsense"}})
    twice = ok({VENDOR: {"nwdafIds": [nf(1), nf(2)]}})
    for reply in (stranger.reply, twice, Response(500), ok({"svcExps": "none"})):
        stranger.reply = reply
        assert await ask() == partial
    strict = when | {"accuracy": "HIGH", "anaMetaInd": {"strategy": "BINARY"}}
    assert (await ours.request("SERVICE_EXPERIENCE", strict, **VIDEO)).status == 204
    only_theirs = await ours.request("SERVICE_EXPERIENCE", when, **VIDEO, networkArea=area(3))
    assert only_theirs.problem["cause"] == "UNAVAILABLE_DATA"
    stranger.reply = no_content()
    assert await ask() == (2, None, None)

    # It never answers. A consumer in a hurry gets our part, and not the error for being late.
    stranger.awake.clear()

    async def after(seconds, when):
        count, asking = len(stranger.asked), asyncio.ensure_future(ask(when))
        await eventually(lambda: len(stranger.asked) > count)
        ours.clock.advance(seconds)
        return await asking

    needed = ours.clock.now() + 100
    assert await after(90, when | {"timeAnaNeeded": iso(needed)}) == partial
    assert parse_time(stranger.asked[-1]["ana-req"]["timeAnaNeeded"]) < needed
    assert await after(600, when) == partial
    # That outlasted our patience, so it is given a rest.
    count = len(stranger.asked)
    assert (await ask(), len(stranger.asked)) == (partial, count)
    event = {"event": "SERVICE_EXPERIENCE", "extraReportReq": period(t, t + 60), **VIDEO}
    await ours.subscribe(consumer, event, notifMethod="PERIODIC", repPeriod=60, maxReportNbr=1)
    stranger.scores(4, samples=2)
    stranger.awake.set()
    await ours.pass_time(60)
    await consumer.expect(1)
    assert events_in(consumer)[0]["svcExps"][0]["svcExprc"]["mos"] == 3

    # Without the NRF, nobody knows who else should have been asked.
    outage.set()
    ours.clock.advance(60)
    assert await ask() == (2, "LOW", None)
    assert await ask(networkArea=area(1)) == (2, None, None)


async def test_thresholds_are_crossed_in_an_area_that_needs_no_neighbour(network, client, consumer):
    """No merge restates these results, so they must keep the KPI that the wire has no room for."""
    several = Several(network, client)
    nwdaf = await several.aggregator(1, 1, neighbours=[several.neighbour(2, 2)])
    await measure_cell(nwdaf, 1, [(nwdaf.clock.now(), {"DRB.UEThpDl": 9000})], **{"5qi": "9"})
    await nwdaf.pass_time(10)
    event = {"event": "QOS_SUSTAINABILITY", "networkArea": area(1), "qosRequ": {"5qi": 9}}
    event |= {"ranUeThrouThds": ["5 Mbps", "10 Mbps"], "matchingDir": "DESCENDING"}
    await nwdaf.subscribe(consumer, event)
    await consumer.expect(1)
    (report,) = events_in(consumer)
    assert [info["ranUeThrouThd"] for info in report["qosSustainInfos"]] == ["10 Mbps"]


async def test_aggregators_that_know_each_other_count_nothing_twice(network, client):
    """The first knows the second, which knows the first and the third, which knows both."""
    several = Several(network, client)
    one, two, three = (several.neighbour(n, n) for n in (1, 2, 3))
    wide = several.neighbour(2, 2, 3)
    nwdafs = [
        await several.aggregator(n, n, neighbours=known)
        for n, known in enumerate([[wide], [one, three], [one, two]], 1)
    ]
    first, now = nwdafs[0], network.clock.now()
    for n, nwdaf in enumerate(nwdafs, 1):
        await nwdaf.notify("nrf", [nrf_notification(10 + n, load=10 * n)])
        samples = [(now - 300 * age, {"RRC.ConnMean": 10**n}) for age in range(12, -1, -1)]
        await measure_cell(nwdaf, n, samples, tac=n, gnb=20 + n)

    async def ues(nwdaf, **when):
        filter = {"networkArea": area(1, 2, 3), "nwPerfTypes": ["NUM_OF_UE"]}
        answer = await nwdaf.ask("NETWORK_PERFORMANCE", when | {VENDOR: {}}, **filter)
        assert answer[VENDOR]["nwdafIds"] == [nf(1), nf(2), nf(3)]
        assert {str(each["networkArea"]) for each in answer["nwPerfs"]} == {str(area(1, 2, 3))}
        return [each["absoluteNum"] for each in answer["nwPerfs"]]

    assert [await ues(nwdaf) for nwdaf in nwdafs] == [[1110]] * 3
    assert await ues(first, offsetPeriod=-600) == await ues(first, offsetPeriod=600) == [1110]

    async def loads(**when):
        answer = await first.ask("NF_LOAD", when | {VENDOR: {}})
        found = [each["nfLoadLevelAverage"] for each in answer["nfLoadLevelInfos"]]
        return found, answer[VENDOR].get("missingNwdafIds")

    assert await loads() == ([30, 20, 10], None)
    assert await loads(anaMetaInd={"aggrNwdafIds": [nf(3).upper()]}) == ([20, 10], None)
    # The second says that its answer is partial, and so the first does.
    await network.stop(nwdafs[2].anlf)
    assert await loads() == ([20, 10], [nf(3)])


tacs = st.frozensets(st.integers(1, 6))


@given(tacs.filter(bool), tacs, st.lists(tacs, max_size=3))
def test_each_tracking_area_is_asked_of_one_nwdaf_that_serves_it(asked, own, theirs):
    ours, *areas = (ServingArea(frozenset(area_of(*each))) for each in (own, *theirs))
    neighbours = [Neighbour(nf(n), "http://unused", each) for n, each in enumerate(areas)]
    errands = split(area(*asked), ours, neighbours)
    given = [(tai_of(t), e.neighbour) for e in errands for t in e.area["tais"]]
    assert sorted(name for name, _ in given) == sorted(area_of(*asked))
    named = own.union(*theirs)
    for name, who in given:
        serving = who.area if who else ours
        assert (name in serving.tais) == (int(name[-1]) in named)
    assert covered(area(*asked), ours, neighbours) == (asked <= named or not all([own, *theirs]))


@given(st.lists(st.lists(st.integers(0, 1000), min_size=1, max_size=5), min_size=1, max_size=4))
def test_means_and_variances_are_those_of_all_the_samples(groups):
    class Question:
        tallied = False

    pieces = []
    for own in groups:
        mean = {"amount": fmean(own), "weight": len(own)}
        spread = mean | {"amount": pvariance(own), "mean": fmean(own)}
        pieces.append(Piece({"m": 0, "v": 0, VENDOR: {"m": mean, "v": spread}}, samples=1))
    merger, every = Merger(Question(), len(pieces), {}), [n for own in groups for n in own]
    merged = merger.items({"m": rules.Mean(float), "v": rules.Variance(float)}, pieces)
    assert merged == [pytest.approx({"m": fmean(every), "v": pvariance(every)})]
    assert not merger.estimated


def test_profiles_are_read_with_care():
    def read(**info):
        return list(neighbours_in(profile_of(2, "http://192.0.2.1:80", **info)))

    (slices,) = read(eventIds=["LOAD_LEVEL_INFORMATION"], taiList=[tai(0xAB) | {"tac": "0000AB"}])
    assert (slices.offers("SLICE_LOAD_LEVEL"), slices.offers("NF_LOAD")) == (True, False)
    assert ("001-01-0000ab" in slices.area, "001-01-000001" in slices.area) == (True, False)
    # Neither may be taken for an NWDAF that serves everywhere.
    assert read(taiRangeList=[{"plmnId": PLMN, "tacRangeList": [{"pattern": ".*"}]}]) == []
    assert read(taiList="everywhere") == []
    mtlf = profile_of(3, "http://192.0.2.1:80")
    mtlf["nfServices"][0]["serviceName"] = "nnwdaf-mlmodelprovision"
    assert list(neighbours_in(mtlf)) == []


def test_our_profile_states_only_what_is_on():
    plain = nwdaf_info(AnlfSettings(**STORES, accuracy={"pending": 0}))
    assert plain["nwdafCapability"] == {"analyticsMetadataProvisioning": True}
    assert "taiList" not in plain
    assert set(plain["nwdafEvents"]) - set(plain["eventIds"]) == {
        "PFD_DETERMINATION",
        "SLICE_LOAD_LEVEL",
    }
    roaming = {"plmn": "001-01", "partners": {"262-01": {}}}
    full = nwdaf_info(AnlfSettings(**STORES, roaming=roaming, aggregation={"enabled": True}))
    assert len(full["nwdafCapability"]) == 5
