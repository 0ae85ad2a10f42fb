"""Open5GS's sources, polled by hand, on the lab's snapshots and on changes made to them."""

from types import SimpleNamespace

import aiohttp
import pytest

from dccf.polling.default_rules import default_rules, scrape_factory
from dccf.polling.open5gs.events import Open5gsAmf, Open5gsSmf
from dccf.polling.prometheus.targets import ScrapeEndpoint
from dccf.polling.settings import PollingSettings
from dccf.polling.source import PollState, UnsupportedError
from sbi_common.events.measurement import LOAD, Measurement
from sbi_common.protocol.codec import encode, parse
from tests.support.conformance import assert_conforms
from tests.support.open5gs import AMF, SMF, lab, lab_items, lab_time, listing

UE = "imsi-999700000000030"
UES, SESSIONS = "RM.RegisteredSubNbrMean", "SM.SessionNbrMean"
REQUESTS, SUCCESSES = "SM.PduSessionCreationReq", "SM.PduSessionCreationSucc"
START = lab_time("18:56:11")


class Bench:
    """Each call of `poll` is ten seconds after the last."""

    def __init__(self, core, session):
        self.core, self.now, self.skew = core, START - 10, 0
        core.now = lambda: self.now + self.skew
        settings, self._memories = PollingSettings(max_ue=25), {}
        amf, smf = (
            ScrapeEndpoint(
                core.metrics_url(type),
                None,
                id,
                {},
                default_rules("open5gs", type, settings),
                False,
            )
            for type, id in (("AMF", AMF), ("SMF", SMF))
        )

        async def amfs():
            return [amf]

        self.ues = Open5gsAmf(
            "ues", "AMF", AMF, amf, session, SimpleNamespace(now=lambda: self.now)
        )
        self.sessions = Open5gsSmf("sessions", "SMF", SMF, smf, session, amfs=amfs)
        self.amf, self.smf = (
            scrape_factory("open5gs", type, at, settings)(
                type, type, at.nf_instance_id, at, session, 10
            )
            for type, at in (("AMF", amf), ("SMF", smf))
        )

    async def poll(self, source):
        self.now += 10
        self.reading = await source.poll(self._memories.get(source.key), self.now)
        self._memories[source.key] = PollState(parse(encode(self.reading.state)), self.now)
        return self.reading.events

    async def measure(self, source):
        self._measured = list(map(Measurement.from_event, await self.poll(source)))

    def values(self, name, *by):
        """Of the last measurements that have just these labels, beside the PLMN."""
        return {
            " ".join(m.labels[label] for label in by): m.values[name]
            for m in self._measured
            if name in m.values and m.labels.keys() - {"plmn"} == set(by)
        }

    def show_ue(self, cell=1, at=None, **changes):
        """UE 30 alone. The AMF prints its times as floats."""
        (ue,) = (ue for ue in lab_items("09-reattached", "ue-info") if ue["supi"] == UE)
        location = ue["location"]
        location["nr_tai"]["tac"], location["nr_cgi"]["nci"] = cell, 16 * cell
        location |= {"timestamp": (at + self.skew) * 1e6} if at else {}
        ue = {name: value for name, value in (ue | changes).items() if value is not None}
        self.core.pages["AMF", "/ue-info"] = listing([ue, {"suci": "suci-0"}])

    def edit(self, nf_type, old, new):
        page = self.core.pages[nf_type, "/metrics"]
        assert old in page
        self.core.pages[nf_type, "/metrics"] = page.replace(old, new)


@pytest.fixture
async def bench():
    async with lab("09-reattached") as core, aiohttp.ClientSession() as session:
        yield Bench(core, session)


def states(events):
    lists = (e.report.get("rmInfoList") or e.report.get("cmInfoList", ()) for e in events)
    return [info.get("rmState") or info["cmState"] for infos in lists for info in infos]


@pytest.mark.parametrize(("skew", "error"), [(0, 0.001), (3600, 1), (-47.3, 1)])
async def test_stays_of_15_s_are_that_long_whatever_the_cores_clock_shows(bench, skew, error):
    bench.skew, moves = skew, [START + 11.6 + 15.1 * n for n in range(10)]
    bench.show_ue(1, START - 30)
    await bench.poll(bench.ues)
    times = []
    while bench.now < moves[-1]:
        if made := [time for time in moves if time < bench.now + 10]:
            bench.show_ue(1 + len(made) % 2, made[-1])
        times += [event.time for event in await bench.poll(bench.ues)]
    assert times == pytest.approx(moves, abs=error, rel=0)


async def test_only_a_request_that_moved_the_ue_dates_its_move(bench):
    bench.show_ue(1, START - 30)
    first = await bench.poll(bench.ues)
    assert {event.time for event in first} == {START}
    for event in first:
        assert_conforms("TS29518_Namf_EventExposure", "AmfEventNotification", event.body)
    assert {event.type for event in first} == set(bench.ues.event_types)
    # A Service Request in the same cell.
    bench.show_ue(1, START + 3)
    assert await bench.poll(bench.ues) == []
    # A handover, which leaves the time as it was.
    bench.show_ue(2, START + 3)
    assert [event.time for event in await bench.poll(bench.ues)] == [START + 20]
    # Times that cannot be right stay between the two polls.
    bench.show_ue(3, START + 500)
    assert [event.time for event in await bench.poll(bench.ues)] == [START + 30]
    bench.show_ue(1, START - 500)
    (moved,) = await bench.poll(bench.ues)
    assert START + 30 < moved.time < START + 31


async def test_a_procedure_changes_no_state_until_it_ends(bench):
    async def after(state, at=None, cm_state="connected"):
        bench.show_ue(1, at, mm_state=state, cm_state=cm_state)
        return await bench.poll(bench.ues)

    assert states(await after("deregistered", cm_state="idle")) == ["DEREGISTERED"]
    assert await after("authentication", START + 9) == []
    attached = await after("registered", START + 9)
    assert states(attached) == ["REGISTERED", "CONNECTED"]
    # It was not registered at the poll before, and its location does not precede its registration.
    assert attached[-1].type == "LOCATION_REPORT"
    assert START + 10 < attached[0].time == attached[-1].time < START + 11
    assert {event.report["gpsi"] for event in attached} == {"msisdn-15550100030"}
    for state in ("authentication", "security_mode", "initial_context_setup", "registered"):
        assert await after(state, START + 25) == []
    assert sorted(states(await after("exception"))) == ["DEREGISTERED", "IDLE"]

    # Its context goes, and a new one fails to attach.
    bench.core.pages["AMF", "/ue-info"] = listing([])
    assert await bench.poll(bench.ues) == []
    assert await after("security_mode") == await after("deregistered") == []


async def test_release_2_7_7_says_what_it_cannot_tell_and_gives_its_gauge(bench):
    gnbs = [{k: v for k, v in g.items() if k != "name"} for g in lab_items("00-empty", "gnb-info")]
    bench.core.pages["AMF", "/gnb-info"] = listing(gnbs)
    bench.core.pages["AMF", "/ue-info"] = listing([])
    await bench.measure(bench.amf)
    assert bench.values(UES, "snssai", "tac") == {}
    bench.show_ue(mm_state=None, guti=None)
    assert states(await bench.poll(bench.ues)) == []
    bench.show_ue(mm_state=None)
    assert states(await bench.poll(bench.ues)) == ["REGISTERED", "CONNECTED"]
    assert "before 2.8.0 lists a deregistered UE as an idle one" in bench.reading.lacking
    await bench.measure(bench.amf)
    assert bench.values(UES, "snssai") == {"1": 22, "2-000002": 8}
    assert bench.values(UES, "snssai", "tac") == {}


async def test_a_release_without_lists_says_so_and_still_gives_its_metrics(bench):
    for place in [place for place in bench.core.pages if place[1] != "/metrics"]:
        del bench.core.pages[place]
    for source, name in ((bench.ues, "ue-info"), (bench.sessions, "pdu-info")):
        with pytest.raises(UnsupportedError, match=f"Open5GS has /{name} from release 2.7.7"):
            await bench.poll(source)
    bench.edit("AMF", '"2-000002"', '"2000002"')
    await bench.measure(bench.amf)
    assert (bench.values(LOAD), bench.values(UES, "snssai")) == (
        {"": 100},
        {"1": 22, "2-000002": 8},
    )
    assert bench.reading.lacking.startswith("no UEs per gNB")

    # With no list to count from, a gauge below zero is missing data, and not an empty slice.
    bench.edit(
        "SMF",
        'sessionnbr{plmnid="99970",snssai="1"} 22',
        'sessionnbr{plmnid="99970",snssai="1"} -3',
    )
    await bench.measure(bench.smf)
    assert bench.values(SESSIONS, "snssai") == {"2-000002": 8}
    assert bench.values("SM.SessionNbrCapacity") == {}
    assert "slice 1 is below zero" in bench.reading.lacking


async def test_a_session_has_its_gpsi_and_ends_before_the_next_with_its_id(bench):
    bench.core.show("04-idle")
    opened = await bench.poll(bench.sessions)
    assert {e.report["gpsi"] for e in opened if e.supi == UE} == {"msisdn-15550100030"}
    assert_conforms("TS29508_Nsmf_EventExposure", "NsmfEventExposureNotification", opened[0].body)
    # UE 03 has released and reopened its session. The AMF is away, which costs only the GPSI.
    bench.core.show("05-gone")
    bench.core.pages["AMF", "/ue-info"] = None
    changes = [e for e in await bench.poll(bench.sessions) if e.type.startswith("PDU_SES")]
    (began,) = (event for event in changes if event.type == "PDU_SES_EST")
    (ended,) = (e for e in changes if e.type == "PDU_SES_REL" and e.supi == began.supi)
    assert (began.supi[-2:], len(changes)) == ("03", 9)
    assert ended.time < began.time
    assert "gpsi" not in began.report


async def test_ues_by_gnb_and_by_slice_fall_to_zero(bench):
    bench.core.show("01-twelve")
    await bench.measure(bench.amf)
    # No gauge names the second slice yet, but the gNBs do.
    assert bench.values(UES, "snssai") == {"1": 12, "2-000002": 0}
    assert bench.values("RM.RegisteredSubNbrCapacity", "snssai") == {"1": 25, "2-000002": 25}

    bench.core.show("05-gone")
    # As if all subscribed to the second slice, and the first's gauge had drifted.
    bench.edit("AMF", '"2-000002"} 4', '"2-000002"} 24')
    bench.edit("AMF", '"1"} 20', '"1"} -2')
    await bench.measure(bench.amf)
    assert bench.values(UES, "snssai") == {"1": 20, "2-000002": 4}
    # Of 14, 4 and 6 registered UEs, three in the first and three in the last are idle.
    connected = {"1 000001": 11, "2 000002": 4, "3 000003": 3}
    assert bench.values("RRC.ConnMean", "gnb", "tac") == connected

    bench.core.show("08-amf-restarted")
    await bench.measure(bench.amf)
    assert bench.values(UES, "snssai") == {"1": 0, "2-000002": 0}
    assert bench.values("RRC.ConnMean", "gnb", "tac") == dict.fromkeys(connected, 0)
    bench.now += 86400
    await bench.measure(bench.amf)
    assert bench.values("RRC.ConnMean", "gnb", "tac") == {}


async def test_no_tracking_area_is_given_a_part_of_its_ues(bench):
    one, two, three = sorted(lab_items("09-reattached", "gnb-info"), key=lambda g: g["gnb_id"])
    one["supported_ta_list"] += two["supported_ta_list"]
    bench.core.pages["AMF", "/gnb-info"] = listing([one, two, three])
    await bench.measure(bench.amf)
    assert bench.values("RRC.ConnMean", "gnb") == {"1": 16, "2": 8}
    assert bench.values("RRC.ConnMean", "gnb", "tac") == {"3 000003": 6}


@pytest.mark.parametrize("gauge", [-3, 45, 5])
async def test_a_session_gauge_that_has_drifted_is_replaced_by_the_list(bench, gauge):
    series = 'sm_sessionnbr{plmnid="99970",snssai="1"}'
    bench.edit("SMF", f"{series} 22", f"{series} {gauge}")
    await bench.measure(bench.smf)
    assert (bench.values(SESSIONS, "snssai"), bench.reading.lacking) == (
        {"1": 22, "2-000002": 8},
        None,
    )
    bench.core.show("11-smf-restarted")
    await bench.measure(bench.smf)
    assert bench.values(SESSIONS, "snssai") == {"1": 0, "2-000002": 0}


async def test_a_session_succeeds_once_however_often_the_smf_counts_it(bench):
    async def after(requests, successes):
        bench.core.show("01-twelve")
        bench.edit(
            "SMF",
            'req{plmnid="99970",snssai="1"} 12',
            f'req{{plmnid="99970",snssai="1"}} {requests}',
        )
        series = 'fivegs_smffunction_sm_pdusessioncreationsucc{plmnid="99970",snssai="1"}'
        bench.edit("SMF", f"{series} 24", f"{series} {successes}" if successes else "")
        await bench.measure(bench.smf)
        return bench.values(REQUESTS, "snssai").get("1"), bench.values(SUCCESSES, "snssai").get("1")

    bench.core.show("00-empty")
    await bench.measure(bench.smf)
    assert await after(2, 0) == (2, 0)
    assert await after(12, 20) == (10, 10)
    # So many fail that the totals no longer show that it counts twice.
    assert await after(112, 60) == (100, 20)
    # It restarts as a release that counts once.
    bench.core.show("01-twelve")
    bench.edit("SMF", '"1"} 24', '"1"} 9')
    bench.edit("SMF", "process_start_time_seconds 149994", "process_start_time_seconds 263371")
    await bench.measure(bench.smf)
    assert (bench.values(REQUESTS, "snssai"), bench.values(SUCCESSES, "snssai")) == (
        {"1": 12},
        {"1": 9},
    )
