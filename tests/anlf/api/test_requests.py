import pytest

from sbi_common.events.measurement import LOAD
from sbi_common.protocol.features import supports
from sbi_common.protocol.times import parse_time
from tests.support.analytics import HOUR, Analytics, iso, nrf_notification, period

SAME = "nfLoadLevelInfos"


async def test_bad_requests_name_their_cause(nwdaf):
    now = nwdaf.clock.now()
    both = await nwdaf.request("NF_LOAD", period(now - 60, now + 60))
    assert (both.status, both.problem["cause"]) == (400, "BOTH_STAT_PRED_NOT_ALLOWED")
    for event, when, target, filter, param in [
        ("", None, None, {}, "event-id"),
        ("WEATHER", None, None, {}, "event-id"),
        ("PFD_DETERMINATION", None, None, {}, "event-id"),
        ('{"type":"NF_LOAD"}', None, None, {}, "event-id"),
        ("NF_LOAD", period(now - 10, now - 60), None, {}, "ana-req/endTs"),
        ("NF_LOAD", {"startTs": "yesterday"}, None, {}, "ana-req/startTs"),
        ("NF_LOAD", {"startTs": iso(now), "offsetPeriod": 5}, None, {}, "ana-req/offsetPeriod"),
        ("NF_LOAD", {"offsetPeriod": 2**62}, None, {}, "ana-req/offsetPeriod"),
        ("NF_LOAD", {"accuracy": "PERFECT"}, None, {}, "ana-req/accuracy"),
        ("NF_LOAD", {"sampRatio": 10}, None, {}, "ana-req/sampRatio"),
        ("NF_LOAD", None, {"intGroupIds": ["my group"]}, {}, "tgt-ue/intGroupIds/0"),
        (
            "NF_LOAD",
            None,
            None,
            {"snssais": [{"sst": 1, "sd": "123"}]},
            "event-filter/snssais/0/sd",
        ),
        ("NF_LOAD", None, None, {"dnns": ["internet"]}, "event-filter/dnns"),
        ("NF_LOAD", None, None, {"listOfAnaSubsets": ["RTT"]}, "event-filter/listOfAnaSubsets/0"),
    ]:
        reply = await nwdaf.request(event, when, target, **filter)
        assert (reply.status, reply.problem["invalidParams"][0]["param"]) == (400, f"query {param}")


async def test_what_real_clients_send_gets_the_clean_answer(nwdaf, client):
    await nwdaf.notify("nrf", [nrf_notification(1, load=42)])
    url = f"{nwdaf.anlf.api_root}/nnwdaf-analyticsinfo/v1/analytics?event-id=NF_LOAD"
    clean = (await client.get(url)).json()[SAME]
    assert clean[0]["nfLoadLevelAverage"] == 42
    for query in [
        "supported-features={}",
        "supported-features=",
        "tgt-ue={}",
        "tgt-ue={%22anyUe%22:+true,%0A%22supis%22:null}",
        "event-filter={%22colour%22:1}",
        "ana-req={%22offsetPeriod%22:0}",
    ]:
        assert (await client.get(f"{url}&{query}")).json()[SAME] == clean
    agreed = (await client.get(f"{url}&supported-features=FFFFFFFFFFFFFFFF")).json()["suppFeat"]
    assert supports(agreed, 8)
    assert not supports(agreed, 60)


async def test_periods_by_offset_zone_and_a_skewed_clock(nwdaf):
    now = nwdaf.clock.now()
    await nwdaf.measure(1, "SMF", [(now - 1200, {LOAD: 10}), (now - 600, {LOAD: 30})], 600)

    async def average(when):
        (result,) = (await nwdaf.ask("NF_LOAD", when))[SAME]
        return result["nfLoadLevelAverage"], "confidence" in result

    assert await average({"offsetPeriod": -300}) == (30, False)
    assert await average({"startTs": iso(now - 1200)}) == (20, False)
    assert await average(period(now - 1200, nwdaf.clock.now() + 3)) == (20, False)
    assert await average(period(now - 900, now - 900)) == (10, False)
    ahead = iso(now - 900 + HOUR).replace("+00:00", "123+01:00")
    assert await average({"startTs": iso(now - 1200), "endTs": ahead}) == (10, False)
    assert (await average(period(nwdaf.clock.now() - 2, now + 600)))[1]
    answer = await nwdaf.ask("NF_LOAD", {"offsetPeriod": 600})
    assert parse_time(answer["expiry"]) - parse_time(answer["start"]) == pytest.approx(600)


async def test_metadata_data_window_and_output_strategy(nwdaf):
    t = nwdaf.past
    await nwdaf.measure(1, "SMF", [(t + 300 * n, {LOAD: 10 * n}) for n in range(4)])
    everything = ["NUM_OF_SAMPLES", "DATA_WINDOW", "DATA_STAT_PROPS", "STRATEGY", "ACCURACY"]
    window = {"startTime": iso(t + 600), "stopTime": iso(t + 1200)}
    asked = period(t, t + HOUR) | {"anaMeta": everything, "anaMetaInd": {"dataWindow": window}}
    answer = await nwdaf.ask("NF_LOAD", asked)
    assert answer[SAME][0]["nfLoadLevelAverage"] == 25
    used = answer["anaMetaInfo"].pop("dataWindow")
    assert [parse_time(time) for time in used.values()] == [t + 600, t + 1200]
    assert answer["anaMetaInfo"] == {"numSamples": 2, "strategy": "GRADIENT", "accuracy": "HIGHEST"}

    # Four samples, a day old, make no confident prediction.
    wished = {"offsetPeriod": 600, "accuracy": "HIGH"}
    assert (await nwdaf.ask("NF_LOAD", wished))["anaMetaInfo"] == {"accuracy": "LOW"}
    binary = wished | {"anaMetaInd": {"strategy": "BINARY"}}
    assert (await nwdaf.request("NF_LOAD", binary)).status == 204
    for level, status in (("LOW", 200), ("MEDIUM", 204)):
        by_subset = binary | {"accPerSubset": [level]}
        reply = await nwdaf.request("NF_LOAD", by_subset, listOfAnaSubsets=["NF_LOAD"])
        assert reply.status == status


async def test_an_answer_needed_too_soon_gets_a_waiting_time(nwdaf):
    reply = await nwdaf.request("NF_LOAD", {"timeAnaNeeded": iso(nwdaf.past)})
    assert (reply.status, reply.problem["cause"]) == (500, "UNSATISFIED_REQUESTED_ANALYTICS_TIME")
    assert reply.problem["rvWaitTime"] >= 1


async def test_operator_policy_can_deny_any_ue(network, client):
    nwdaf = await Analytics.start(network, client, deny_any_ue=["NF_LOAD"])
    assert (await nwdaf.request("NF_LOAD")).status == 403
