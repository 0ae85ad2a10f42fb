"""Untrusted AFs: their rating, and what training takes from them."""

import pytest

from mtlf.jobs.process import no_data
from mtlf.jobs.train import histories
from mtlf.training import runner
from mtlf.training.rating import Rater
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.events.asking import af, nef
from sbi_common.events.event import from_reports
from sbi_common.events.kinds import KINDS
from tests.support.analytics import DAY, iso, smf_report, supi
from tests.support.services import status_of

NOW, ADDRESS = 1_700_000_100, {"ipv4Addr": "10.45.0.2"}


def experience(time, app, mos, ue=1, **range):
    flow = {"svcExprc": {"mos": mos, **range}}
    info = {"appId": app, "supis": [supi(ue)], "svcExpPerFlows": [flow]}
    return {"event": "SVC_EXPERIENCE", "timeStamp": iso(time), "svcExprcInfos": [info]}


def performance(time=NOW, address=ADDRESS, **measured):
    info = {"appId": "a", "ueIpAddr": address, "timeStamp": iso(time), "perfData": measured}
    return {"event": "PERF_DATA", "timeStamp": iso(NOW), "perfDataInfos": [info]}


def transfer(start, stop):
    info = {"appId": "a", "dlTransTimeDur": {"startTime": iso(start), "stopTime": iso(stop)}}
    event = {"event": "DATA_VOLUME_TRANSFER_TIME", "timeStamp": iso(NOW)}
    return event | {"datVolTransTimeInfos": [info]}


@pytest.mark.parametrize(
    ("report", "rating"),
    [
        (experience(NOW, "a", 3.2), 100),
        (experience(NOW, "a", 2.9), 0),
        (experience(NOW, "a", 1, ue=2), 100),
        (experience(NOW - 600, "a", 1), 100),
        (experience(NOW, "b", 6, lowerRange=1, upperRange=5), 0),
        (performance(pdb=33, pdbDl=90), 100),
        (performance(pdb=31), 0),
        (performance(pdbDl=5), 0),
        (performance(address={"ipv4Addr": "10.45.0.3"}, pdb=1), 100),
        (performance(minThrputDl="900 Kbps", thrputDl="1 Mbps", maxThrputDl="2 Mbps"), 100),
        (performance(thrputDl="3 Mbps", maxThrputDl="2 Mbps"), 0),
        (performance(time=NOW + 3600, pdb=50), 0),
        (transfer(NOW - 2, NOW), 100),
        (transfer(NOW, NOW), 0),
    ],
)
def test_a_claim_is_held_against_itself_and_trusted_sources(report, rating):
    monitored = {"qosMonitoringMeasurement": {"dlPacketDelay": 20}, "ueIpv4Addr": "10.45.0.2"}
    rater = Rater()
    for kind, reports in (
        ("af", [experience(NOW, "a", 4)]),
        ("smf", [smf_report("QOS_MON", NOW, 1, ueIpAddr=ADDRESS, ulDelays=[40])]),
        ("upf", [{"eventType": "QOS_MONITORING", "timeStamp": iso(NOW)} | monitored]),
        ("nef", [report] * 9),
    ):
        rater.take(from_reports(KINDS[kind], reports, None, NOW))
    assert rater.ratings() == []
    rater.take(from_reports(KINDS["nef"], [report], None, NOW))
    assert [(each["rating"], each["claims"]) for each in rater.ratings()] == [(rating, 10)]


async def test_an_af_that_contradicts_a_trusted_one_is_not_learnt_from_until_it_mends(
    bench, client, monkeypatch, only_nf_load
):
    event, learnt = "SERVICE_EXPERIENCE", set()

    async def job(name, order, folder):
        (found,) = histories(TRAINABLE[event], order.facts).values()
        learnt.clear()
        learnt.update(round(value, 2) for series in found for value in series.values.tolist())
        raise no_data(event, "this job only looks")

    async def rated_after(start, liar):
        times = [start + 300 * n for n in range(50)]
        for source, claims in ((af, {"liar": 2}), (nef, {"honest": 3, "liar": liar})):
            # The trusted AF sees every second moment.
            reports = [
                experience(time, app, mos)
                for app, mos in claims.items()
                for time in times[:: 2 if source is af else 1]
            ]
            await bench.collect(source("SVC_EXPERIENCE"), reports)
        await bench.train(event)
        ratings = (await status_of(client, bench.mtlf))["afRatings"]
        return {each["appId"]: (each["rating"], each["learntFrom"]) for each in ratings}

    monkeypatch.setattr(runner, "run", job)
    await bench.start()
    assert await rated_after(NOW, liar=5) == {"honest": (100, True), "liar": (50, False)}
    assert learnt == {3}
    assert await rated_after(NOW + 2 * DAY, liar=2) == {"honest": (100, True), "liar": (100, True)}
    assert {2, 3} <= learnt
