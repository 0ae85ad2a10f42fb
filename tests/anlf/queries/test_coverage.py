"""No answer reads as an all-clear for what was not collected."""

import asyncio
from itertools import product

import pytest

from anlf.collection.collector import always_collected
from anlf.ingest.report_times import ReportTimes
from anlf.queries.coverage import CollectedPeriods
from anlf.storage.inputs import StoredInputs
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import (
    all_of,
    any_of,
    data_in,
    describe,
    input_of,
    options_of,
)
from nwdaf_analytics.inputs.ue import WAKEUPS
from nwdaf_analytics.registry import ANALYTICS, INPUTS
from sbi_common.events.asking import about
from sbi_common.events.event import Event
from sbi_common.protocol.extension import VENDOR
from tests.support.analytics import (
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
from tests.support.dccf import Amf
from tests.support.open5gs import replayed
from tests.support.services import eventually
from tests.support.ues import EMBB, ues, usage_report

EVENT = "ABNORMAL_BEHAVIOUR"
RADIO, PING_PONG = "UNEXPECTED_RADIO_LINK_FAILURES", "PING_PONG_ACROSS_CELLS"
FAILURES = "COMMUNICATION_FAILURE_REPORT from the AMF"
EXPLAINED = {VENDOR: {"coverage": True}}


def outcome(reply):
    return reply.problem["cause"] if reply.status == 500 else reply.status


async def test_what_no_source_reports_is_not_called_normal(nwdaf):
    now = nwdaf.clock.now()
    await nwdaf.notify("amf", [location_report(now - 600, ue, 1, 1) for ue in (1, 2)])
    past, future = {"offsetPeriod": -HOUR}, {"offsetPeriod": HOUR}
    for when in (past, None, future):
        assert outcome(await nwdaf.request(EVENT, when, excepIds=[PING_PONG])) == 204
        for asked in ([RADIO], [RADIO, PING_PONG]):
            assert outcome(await nwdaf.request(EVENT, when, excepIds=asked)) == "UNAVAILABLE_DATA"
    refused = await nwdaf.request(EVENT, past, excepIds=[RADIO, PING_PONG])
    assert refused.problem["detail"] == (
        f"not collected: {FAILURES}, for {RADIO}. Nothing was found of {PING_PONG}"
    )
    # Without sessions, no UE is known to be in the slice.
    in_slice = await nwdaf.request(EVENT, past, excepIds=[PING_PONG], snssais=[{"sst": 1}])
    assert "PDU_SES_EST from the SMF" in in_slice.problem["detail"]

    explained = await nwdaf.ask(EVENT, past | EXPLAINED, excepIds=[RADIO, PING_PONG])
    coverage = explained[VENDOR]["coverage"]
    assert (coverage["examined"], coverage["notExamined"]) == ([PING_PONG], {RADIO: FAILURES})
    assert list(coverage["since"]) == [PING_PONG]

    area, slices = {"networkArea": {"tais": [tai(1)]}}, {"snssais": [{"sst": 1}]}
    for event, target, filter in [
        ("USER_DATA_CONGESTION", None, area),
        ("USER_DATA_CONGESTION", ues(1), {}),
        ("QOS_SUSTAINABILITY", None, area | {"qosRequ": {"5qi": 9}}),
        ("SM_CONGESTION", ues(1), slices),
        ("PDU_SESSION_TRAFFIC", None, slices | {"pduSesTrafReqs": [{"appId": "web"}]}),
    ]:
        for when in (past, None):
            reply = await nwdaf.request(event, when, target, **filter)
            assert outcome(reply) == "UNAVAILABLE_DATA", event


async def test_a_filter_takes_states_which_may_have_been_reported_before_the_period(nwdaf):
    now, past = nwdaf.clock.now(), {"offsetPeriod": -HOUR}
    await nwdaf.notify("upf", [usage_report(now - 600, 1)])
    traffic = {"snssais": [EMBB], "pduSesTrafReqs": [{"appId": "web"}]}

    async def in_area(tac):
        area = {"tais": [tai(tac)]}
        return outcome(
            await nwdaf.request("PDU_SESSION_TRAFFIC", past, networkArea=area, **traffic)
        )

    async def in_slice(target=None):
        asked = {"excepIds": ["SUSPICION_OF_DDOS_ATTACK"], "snssais": [EMBB]}
        return outcome(await nwdaf.request(EVENT, past, target, **asked))

    assert [await in_area(1), await in_slice()] == ["UNAVAILABLE_DATA"] * 2
    await nwdaf.notify("amf", [location_report(now - 50 * HOUR, 1, 1, 1)])
    await nwdaf.notify(
        "smf", [smf_report("PDU_SES_EST", now - 50 * HOUR, 1, pduSeId=1, snssai=EMBB)]
    )
    assert [await in_area(1), await in_area(2)] == [200, 204]
    assert [await in_slice(), await in_slice(ues(2))] == [204, "UNAVAILABLE_DATA"]
    # An old location does not show that moves were being reported.
    assert outcome(await nwdaf.request(EVENT, past, excepIds=[PING_PONG])) == "UNAVAILABLE_DATA"


async def test_a_ues_locations_do_not_stand_for_the_measurements_of_its_cell(nwdaf):
    now = nwdaf.clock.now()
    values = {"RRU.PrbTotDl": 90, "RRC.ConnEstabSucc": 1, "RRC.ConnEstabAtt": 2}
    cell = {"plmn": "001-01", "tac": tai(1)["tac"], "cell": ncgi(1)["nrCellId"]}
    await nwdaf.measure(1, "GNB", [(now - 9 * HOUR, values)], **cell)
    await nwdaf.notify("amf", [location_report(now - ago, 1, 1, 1) for ago in (10 * HOUR, 600)])
    measured, unmeasured = period(now - 10 * HOUR, now - 8 * HOUR), {"offsetPeriod": -HOUR}
    assert outcome(await nwdaf.request("USER_DATA_CONGESTION", measured, ues(1))) == 200
    reply = await nwdaf.request("USER_DATA_CONGESTION", unmeasured, ues(1))
    assert outcome(reply) == "UNAVAILABLE_DATA"


async def test_a_subscriber_is_told_that_nothing_can_be_seen(nwdaf, network):
    periodic, waiting = await network.consumer(), await network.consumer()
    await nwdaf.notify("amf", [location_report(nwdaf.clock.now() - 10, 1, 1, 1)])
    event = {"event": EVENT, "excepRequs": [{"excepId": RADIO}]}
    await nwdaf.subscribe(periodic, event, notifMethod="PERIODIC", repPeriod=40, maxReportNbr=1)
    threshold = {"event": EVENT, "excepRequs": [{"excepId": RADIO, "excepLevel": 10}]}
    await nwdaf.subscribe(waiting, threshold, maxReportNbr=1)
    for seconds in (1, 40):
        await nwdaf.pass_time(seconds)
    await periodic.expect(1)
    assert [each["failNotifyCode"] for each in events_in(periodic)] == ["UNAVAILABLE_DATA"]
    assert waiting.received == []

    for seconds in (10, 100, 100):
        await nwdaf.pass_time(seconds)
    # It is told once, and its one report is still to be had.
    why, now = {"ranReleaseCode": {"group": 0, "value": 21}}, nwdaf.clock.now()
    failures = [
        amf_report("COMMUNICATION_FAILURE_REPORT", now - n, 1, commFailure=why) for n in range(1, 9)
    ]
    await nwdaf.notify("amf", failures)
    await nwdaf.pass_time(2)
    await waiting.expect(2)
    warning, report = events_in(waiting)
    assert warning["failNotifyCode"] == "UNAVAILABLE_DATA"
    assert report["abnorBehavrs"][0]["excep"]["excepId"] == RADIO


async def test_silence_is_an_all_clear_only_while_a_source_is_subscribed_to(
    network, client, monkeypatch
):
    monkeypatch.setattr("anlf.collection.collector._FIRST_REPORTS_TIMEOUT", 0)
    sources = [(await Amf(network, client).start()).setting]
    anlf = {"collect": [], "linger": 100}
    nwdaf = await Analytics.up(network, client, dccf={"sources": sources}, anlf=anlf)

    async def asked(when=None):
        return outcome(await nwdaf.request(EVENT, when, excepIds=[RADIO]))

    async def all_clear():
        network.clock.advance(20)
        return await asked() == 204

    began = network.clock.now()
    await eventually(all_clear)
    assert await asked(period(began - HOUR, began - 10)) == "UNAVAILABLE_DATA"
    await network.stop(nwdaf.dccf)
    network.clock.advance(HOUR)
    assert await asked(period(began, began + 600)) == 204
    assert await asked(period(began + 600, began + HOUR)) == "UNAVAILABLE_DATA"


async def test_what_is_asked_ue_by_ue_covers_only_those_ues(network, client):
    nwdaf = await Analytics.start(network, client, followed_ues=2)

    async def follow(ue):
        (data_sub,) = about(WAKEUPS.subscriptions[0], [supi(ue)])
        periods, reply = (
            CollectedPeriods(nwdaf.anlf.database, StoredInputs(nwdaf.anlf.database), True, 2),
            {VENDOR: {"collected": True}},
        )
        await periods.confirm([WAKEUPS], data_sub, reply, nwdaf.clock.now())
        nwdaf.clock.advance(2)

    async def outcomes():
        asked = {"excepIds": ["UNEXPECTED_WAKEUP"]}
        return [
            (await nwdaf.request(EVENT, None, t, **asked)).status for t in (None, ues(1), ues(1, 3))
        ]

    await follow(1)
    assert await outcomes() == [204, 204, 500]
    # With as many as may be followed, there may be more.
    await follow(2)
    assert await outcomes() == [500, 204, 500]


async def test_a_polled_core_answers_a_first_question_but_not_of_radio_links(
    network, client, monkeypatch
):
    # It ends with the first reports. On a busy machine those take longer than we would wait.
    monkeypatch.setattr("anlf.collection.collector._FIRST_REPORTS_TIMEOUT", 30)
    async with replayed() as core:
        # The ADRF would collect NF profiles by itself.
        idle = {"anlf": {"collect": []}, "adrf": {"collect_defaults": False}}
        nwdaf = await Analytics.up(network, client, core="open5gs", dccf={"nrf": core.url}, **idle)
        # Nothing was being collected, and yet the very first answer has what the NRF lists.
        assert (await nwdaf.ask("NF_LOAD"))["nfLoadLevelInfos"]

        monkeypatch.setattr("anlf.collection.collector._FIRST_REPORTS_TIMEOUT", 0)

        async def coverage():
            network.clock.advance(20)
            told = (await nwdaf.ask(EVENT, EXPLAINED, exptAnaType="MOBILITY"))[VENDOR]["coverage"]
            # Each input has its own subscription, which the DCCF confirms in its own time.
            assert told["notExamined"] == {RADIO: FAILURES}
            return PING_PONG in told["examined"]

        # Its AMF has no UEs, which is an answer.
        await eventually(coverage)
        await network.stop(nwdaf.anlf)
        await network.stop(nwdaf.dccf)


def test_every_analytic_declares_outputs_from_inputs_that_it_collects():
    everything = set()
    for analytic in ANALYTICS.values():
        declared = {data for needs in analytic.outputs.values() for data in data_in(needs)}
        collected = {input_of(data) for data in declared if input_of(data).subscriptions}
        assert collected, analytic.event
        assert collected <= {*analytic.inputs, *analytic.further_inputs}, analytic.event
        everything |= declared
    assert len({describe(data) for data in everything}) == len(everything)


def test_requirements_combine_as_logic_does():
    a, b, c, d = inputs = [Input(name, ()) for name in "abcd"]
    options = options_of(all_of(any_of(a, all_of(b, c)), any_of(c, d)))
    for has in product((False, True), repeat=4):
        there = {input for input, present in zip(inputs, has, strict=True) if present}
        expected = (has[0] or (has[1] and has[2])) and (has[2] or has[3])
        assert any(there.issuperset(option) for option in options) == expected


def test_collecting_what_a_core_gives_asks_no_upf_af_or_gmlc():
    standing = always_collected("core")
    assert {"locations", "sessions", "wakeups", "measurements", "nf-profiles"} <= {
        input.name for input in standing
    }
    apis = {api for input in standing for data_sub in input.subscriptions for api in data_sub}
    assert apis == {"nrfDataSub", "amfDataSub", "smfDataSub"}
    assert INPUTS["usage"] in always_collected("all")


@pytest.mark.parametrize(
    ("delays", "offset"),
    [([-60.0, -59.0, 900.0], 60), ([3600.2, 3600.1, 5000], -3600.1), ([900, 0.2, 0.1], -0.1)],
)
def test_the_least_delayed_report_shows_a_sources_clock(clock, delays, offset):
    times = ReportTimes(clock)
    events = [
        Event(str(n), "amf", "LOCATION_REPORT", "amf-1", 10_000 + n - delay, 10_000 + n, {})
        for n, delay in enumerate(delays)
    ]
    times.note(events[:2])
    assert asyncio.run(times.status()) == {}
    times.note(events[2:])
    assert asyncio.run(times.status()) == {"amf-1": offset}
