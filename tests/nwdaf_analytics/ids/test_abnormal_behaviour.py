import random
from collections import defaultdict
from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from anlf.settings import AnlfSettings
from nwdaf_analytics.ids.abnormal_behaviour.expected import CommunicationSchedule
from nwdaf_analytics.ids.abnormal_behaviour.traffic import far_end
from sbi_common.protocol.extension import VENDOR
from tests.support.analytics import (
    DAY,
    HOUR,
    Analytics,
    amf_report,
    events_in,
    location_report,
    ncgi,
    period,
    smf_report,
    supi,
    tai,
)
from tests.support.ues import EMBB, IOT, flow_to, refused_at, ues, usage_report

EVENT, PING_PONG = "ABNORMAL_BEHAVIOUR", "PING_PONG_ACROSS_CELLS"
SERVER, VICTIM, STRANGER = "192.0.2.1", "192.0.2.2", "2001:db8::66"
EVERYTHING = {"exptAnaType": "MOBILITY_AND_COMMUN"}


async def found(nwdaf, when=None, target=None, **filter):
    """Among the exceptions that have data. test_coverage.py is about those that have none."""
    answer = await nwdaf.ask(EVENT, (when or {}) | {VENDOR: {"coverage": True}}, target, **filter)
    assert answer[VENDOR]["coverage"]["examined"]
    results = answer.get("abnorBehavrs", [])
    return {each["excep"]["excepId"]: each for each in results}


def culprits(results):
    return {id: [int(ue[-3:]) for ue in each["supis"]] for id, each in results.items()}


def wakeup(time, ue):
    state = [{"cmState": "CONNECTED", "accessType": "3GPP_ACCESS"}]
    return amf_report("CONNECTIVITY_STATE_REPORT", time, ue, cmInfoList=state)


def failure(time, ue, cause=21):
    why = {"ranReleaseCode": {"group": 0, "value": cause}}
    return amf_report("COMMUNICATION_FAILURE_REPORT", time, ue, commFailure=why)


def access(time, ue, snssai=EMBB, dnn="internet"):
    return smf_report("PDU_SES_EST", time, ue, pduSeId=1, dnn=dnn, snssai=snssai)


def bouncing(time, ue, moves=8, tac=1):
    """Between cells 2 and 1, every ten seconds."""
    return [location_report(time + 10 * n, ue, tac, 2 - n % 2) for n in range(moves)]


def quiet_network(now, numbers):
    """Thirty simulated hours of UEs that wake every half hour, browse, and sometimes move."""
    seeded, reports = random.Random(5), defaultdict(list)
    for ue in numbers:
        for time in (now - 100 - 1800 * n for n in range(60, -1, -1)):
            seconds, pace = seeded.randint(20, 90), seeded.randint(5_000, 20_000)
            flow = flow_to(seeded.choice([SERVER, VICTIM]))
            reports["upf"].append(usage_report(time, ue, seconds, pace, pace * seconds, flow=flow))
            reports["smf"] += [access(time, ue)] if seeded.random() < 0.2 else []
            reports["amf"].append(wakeup(time + seeded.uniform(-20, 20), ue))
            reports["amf"] += [failure(time, ue)] if seeded.random() < 0.03 else []
        for hours, cell in ((30, 1), (20, 3), (12, 1), (0.2, 3), (0.19, 1)):
            reports["amf"].append(location_report(now - hours * HOUR, ue, cell, cell))
    return reports


async def test_each_exception_is_raised_by_its_scenario_and_not_by_a_quiet_network(nwdaf):
    now, everyone = nwdaf.clock.now(), ues(*range(1, 11))
    for kind, reports in quiet_network(now, range(1, 11)).items():
        await nwdaf.notify(kind, reports)
    when, t = period(now - HOUR, now), now - 600
    assert await found(nwdaf, when, everyone, **EVERYTHING) == {}
    assert await found(nwdaf, None, everyone, **EVERYTHING) == {}

    await nwdaf.notify(
        "amf",
        [
            location_report(t, 1, 9, 9),
            *bouncing(t, 2),
            wakeup(t, 3),
            *[failure(t + 10 * n, 4) for n in range(6)],
            # Released for inactivity, which is no failure of the radio.
            *[failure(t + 10 * n, 10, cause=20) for n in range(6)],
        ],
    )
    long, fast = flow_to(SERVER, 6005), flow_to(SERVER, 6006)
    await nwdaf.notify(
        "upf",
        [
            *[usage_report(now - 60 * n, 5, flow=long) for n in range(1, 40)],
            usage_report(t, 6, down=10**9, flow=fast),
            *[usage_report(t, 7, flow=flow_to(VICTIM, 7000 + n)) for n in range(81)],
            usage_report(t, 8, flow=flow_to(STRANGER)),
        ],
    )
    await nwdaf.notify("smf", [access(t + 5 * n, 9) for n in range(21)])

    results = await found(nwdaf, when, everyone, **EVERYTHING)
    cell_1, cell_2 = ({"ncgis": [ncgi(n)]} for n in (1, 2))
    # A level is 100 less 100 over the score, such as (81 flows - the usual 1) / 20 for UE 7.
    expected = {
        "UNEXPECTED_UE_LOCATION": (1, 67, {"unexpLoc": {"tais": [tai(9)], "ncgis": [ncgi(9)]}}),
        PING_PONG: (2, 63, None),
        "UNEXPECTED_WAKEUP": (3, 50, None),
        "UNEXPECTED_RADIO_LINK_FAILURES": (4, None, None),
        "UNEXPECTED_LONG_LIVE_FLOW": (5, 74, {"unexpFlowTeps": [{"ipTrafficFilter": long}]}),
        "UNEXPECTED_LARGE_RATE_FLOW": (6, 100, {"unexpFlowTeps": [{"ipTrafficFilter": fast}]}),
        "SUSPICION_OF_DDOS_ATTACK": (7, 75, {"ddosAttack": {"ipv4Addrs": [VICTIM]}}),
        "WRONG_DESTINATION_ADDRESS": (8, 50, {"wrgDest": {"ipv6Addrs": [STRANGER]}}),
        "TOO_FREQUENT_SERVICE_ACCESS": (9, 75, None),
    }
    assert culprits(results) == {id: [ue] for id, (ue, _, _) in expected.items()}
    for id, (_, level, more) in expected.items():
        assert results[id]["ratio"] == 10
        assert level in (None, results[id]["excep"]["excepLevel"]), id
        assert more in (None, results[id]["addtMeasInfo"]), id
    told = {id: each["addtMeasInfo"] for id, each in results.items()}
    assert [each["locArea"] for each in told[PING_PONG]["circums"]] == [cell_1, cell_2]
    assert [c["locArea"] for c in told["UNEXPECTED_RADIO_LINK_FAILURES"]["circums"]] == [cell_1]
    (woke,) = told["UNEXPECTED_WAKEUP"]["unexpWakes"]
    assert datetime.fromisoformat(woke).timestamp() == pytest.approx(t, abs=0.01)
    assert told["TOO_FREQUENT_SERVICE_ACCESS"]["circums"][0]["vol"] > 0
    levels = [each["excep"]["excepLevel"] for each in results.values()]
    assert levels == sorted(levels, reverse=True)
    assert results[PING_PONG]["excep"]["excepTrend"] == "UP"
    assert results["UNEXPECTED_LONG_LIVE_FLOW"]["excep"]["excepTrend"] == "STABLE"
    for type, numbers in (("MOBILITY", [1, 2, 3, 4]), ("COMMUN", [5, 6, 7, 8, 9])):
        raised = culprits(await found(nwdaf, when, exptAnaType=type))
        assert sorted(ue for (ue,) in raised.values()) == numbers


async def test_without_a_past_ues_are_held_against_peers_and_expectations(nwdaf):
    t = nwdaf.past
    when = period(t, t + HOUR)
    usual = [usage_report(t + 60, ue, flow=flow_to(SERVER)) for ue in range(1, 41)]
    flood = [usage_report(t + 600, ue, up=10**8, flow=flow_to(VICTIM)) for ue in (1, 2, 3)]
    upload = usage_report(t + 600, 4, up=10**8, flow=flow_to(SERVER), app="backup")
    await nwdaf.notify("upf", [*usual, *flood, upload, usage_report(t + 900, 5, 240)])
    assert culprits(await found(nwdaf, when, exptAnaType="COMMUN")) == {
        "UNEXPECTED_LARGE_RATE_FLOW": [1, 2, 3, 4],
        "SUSPICION_OF_DDOS_ATTACK": [1, 2, 3],
    }
    web = await found(nwdaf, when, excepIds=["UNEXPECTED_LARGE_RATE_FLOW"], appIds=["web"])
    assert culprits(web) == {"UNEXPECTED_LARGE_RATE_FLOW": [1, 2, 3]}

    moves = [location_report(t, 5, 1, 1), location_report(t + 1800, 5, 2, 2)]
    await nwdaf.notify("amf", [*moves, *(wakeup(t + s, 5) for s in (0, 600, 900, 1200))])
    await nwdaf.notify("smf", [access(t + 100 * n, 5) for n in range(4)])
    until = datetime.fromtimestamp(t + 1000, UTC).strftime("%H:%M:%S")
    since = datetime.fromtimestamp(t - 1, UTC).strftime("%H:%M:%S")
    schedule = {"timeOfDayStart": since, "timeOfDayEnd": until}
    for behaviour, ids in [
        ({"stationaryIndication": "MOBILE"}, []),
        ({"stationaryIndication": "STATIONARY"}, ["UNEXPECTED_UE_LOCATION"]),
        ({"expectedUmts": [{"nwAreaInfo": {"tais": [tai(1)]}}]}, ["UNEXPECTED_UE_LOCATION"]),
        ({"expectedUmts": [{"nwAreaInfo": {"tais": [tai(n)]}} for n in (1, 2)]}, []),
        ({"communicationDurationTime": 60}, ["UNEXPECTED_LONG_LIVE_FLOW"]),
        ({"periodicTime": 600}, ["TOO_FREQUENT_SERVICE_ACCESS", "UNEXPECTED_WAKEUP"]),
        ({"scheduledCommunicationTime": schedule}, ["UNEXPECTED_WAKEUP"]),
    ]:
        assert sorted(await found(nwdaf, when, ues(5), **EVERYTHING, exptUeBehav=behaviour)) == ids

    for filter, pointer in [
        ({"dnns": ["internet"]}, "exptAnaType"),
        (EVERYTHING, "exptAnaType"),
        ({"exptAnaType": "WEATHER"}, "exptAnaType"),
        ({"excepIds": ["SULKING"]}, "excepIds"),
        ({"excepIds": [PING_PONG], "exptAnaType": "MOBILITY"}, "exptAnaType"),
        (
            {"excepIds": [PING_PONG], "exptUeBehav": {"trafficProfile": "MULTI_TRANS"}},
            "exptUeBehav/trafficProfile",
        ),
    ]:
        assert refused_at(await nwdaf.request(EVENT, when, **filter)) == pointer
    before = await nwdaf.request(EVENT, period(t - DAY, t - HOUR), exptAnaType="COMMUN")
    assert (before.status, before.problem["cause"]) == (500, "UNAVAILABLE_DATA")


async def test_filters_and_leaving_the_abnormal_out_of_other_analytics(network, client):
    nwdaf = await Analytics.start(network, client, exclude_abnormal=[PING_PONG])
    t = nwdaf.past
    when = period(t, t + 1000)
    calm = [location_report(t, ue, 3, 3) for ue in (3, 4)]
    await nwdaf.notify("amf", [*bouncing(t, 1), *bouncing(t, 2, 20, tac=2), *calm])
    await nwdaf.notify("smf", [access(t, 1), access(t, 2, IOT, "iot"), access(t, 3)])

    async def bouncers(when=when, **filter):
        result = (await found(nwdaf, when, excepIds=[PING_PONG], **filter))[PING_PONG]
        return result["supis"], result["ratio"], result.get("snssai") or result.get("dnn")

    assert await bouncers() == ([supi(2), supi(1)], 50, None)
    assert await bouncers(when | {"maxSupiNbr": 1}) == ([supi(2)], 50, None)
    assert await bouncers(networkArea={"tais": [tai(1)]}) == ([supi(1)], 100, None)
    assert await bouncers(snssais=[EMBB]) == ([supi(1)], 50, EMBB)
    assert await bouncers(dnns=["iot"]) == ([supi(2)], 100, "iot")

    async def cells(when, target=None):
        (slot,) = (await nwdaf.ask("UE_MOBILITY", when, target))["ueMobs"]
        return {int(i["loc"]["nrLocation"]["ncgi"]["nrCellId"], 16) for i in slot["locInfos"]}

    assert await cells(when) == await cells(when, ues(1, 3)) == {3}
    assert await cells(when, ues(1)) == {1, 2}
    assert await cells(period(t + 1000, t + 2000)) == {1, 3}
    with pytest.raises(ValidationError, match="should be one of UNEXPECTED_UE_LOCATION"):
        AnlfSettings.model_validate(network.common | {"exclude_abnormal": ["SULKING"]})


async def test_a_threshold_fires_for_each_episode_and_each_further_ue(nwdaf, network):
    consumer = await network.consumer()
    wanted = [{"excepId": PING_PONG, "excepLevel": 60}]
    await nwdaf.subscribe(consumer, {"event": EVENT, "excepRequs": wanted})
    # Seven moves are five returns, a level of 40. Twelve are ten, a level of 70.
    for ue, moves, then in ((1, 7, 400), (2, 12, 1), (3, 12, 400), (2, 12, 1)):
        await nwdaf.notify("amf", bouncing(nwdaf.clock.now() - 130, ue, moves))
        await nwdaf.pass_time(2)
        await nwdaf.pass_time(then)
    await consumer.expect(3)
    told = [event["abnorBehavrs"][0] for event in events_in(consumer)]
    assert [each["supis"] for each in told] == [[supi(2)], [supi(2), supi(3)], [supi(2)]]
    assert told[0]["excep"]["excepLevel"] == 70


async def test_a_daily_exception_is_predicted_though_all_is_quiet_now(nwdaf):
    now = nwdaf.clock.now()
    days = [bouncing(now - d * DAY + 5 * HOUR, 1, 60) for d in (4, 3, 2, 1)]
    await nwdaf.notify("amf", [report for day in days for report in day])
    asked = {"excepIds": [PING_PONG]}
    assert await found(nwdaf, **asked) == {}
    assert await found(nwdaf, period(now + HOUR, now + 2 * HOUR), **asked) == {}
    result = (await found(nwdaf, period(now + 4.5 * HOUR, now + 5.5 * HOUR), **asked))[PING_PONG]
    # Thirty-one returns in five minutes are a level of 91.
    assert abs(result["excep"]["excepLevel"] - 91) <= 10
    assert (result["supis"], result["excep"]["excepTrend"]) == ([supi(1)], "UP")
    assert result["confidence"] > 0


@pytest.mark.parametrize(
    ("rule", "address"),
    [
        ("permit out 17 from 192.0.2.1/32 53 to assigned", "192.0.2.1"),
        ("permit out ip from 10.45.0.1 to 192.0.2.1", "192.0.2.1"),
        ("permit in 6 from any to 2001:DB8::1 443", "2001:db8::1"),
        ("permit out ip from 192.0.2.0/24 to assigned", None),
        ("permit out ip from any to assigned", None),
        ("nonsense", None),
    ],
)
def test_the_far_end_of_a_flow(rule, address):
    assert far_end(rule, "10.45.0.1") == address


def test_a_schedule_has_its_own_time_zone_and_may_pass_midnight():
    nights = {"daysOfWeek": [1], "timeOfDayStart": "22:00:00+02:00", "timeOfDayEnd": "02:00:00"}
    monday = datetime(2024, 1, 1, tzinfo=UTC).timestamp()
    hours = [h for h in range(-24, 72) if monday + h * HOUR in CommunicationSchedule.of(nights)]
    assert hours == [20, 21, 22, 23, 24]
