"""An AnLF behind a real MFAF, fed with what sources send and asked as consumers ask."""

from datetime import UTC, datetime

import pytest

from anlf.app import DEFINITION as ANLF
from mfaf.app import DEFINITION as MFAF
from sbi_common.events.kinds import KINDS
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.extension import VENDOR
from tests.support.services import eventually

PLMN = {"mcc": "001", "mnc": "01"}
HOUR, DAY = 3600, 86400


def iso(time):
    return datetime.fromtimestamp(time, UTC).isoformat()


def period(start, stop):
    return {"startTs": iso(start), "endTs": iso(stop)}


def nf(number):
    return f"00000000-0000-4000-8000-{number:012x}"


def supi(number):
    return f"imsi-00101{number:010d}"


def tai(number):
    return {"plmnId": PLMN, "tac": f"{number:06x}"}


def ncgi(number):
    return {"plmnId": PLMN, "nrCellId": f"{number:09x}"}


def amf_report(type, time, ue=None, **attributes):
    named = {} if ue is None else {"supi": supi(ue)}
    return {"type": type, "state": {"active": True}, "timeStamp": iso(time), **named, **attributes}


def location_report(time, ue, tac, cell):
    location = {"nrLocation": {"tai": tai(tac), "ncgi": ncgi(cell)}}
    return amf_report("LOCATION_REPORT", time, ue, location=location)


def smf_report(event, time, ue, **attributes):
    return {"event": event, "timeStamp": iso(time), "supi": supi(ue), **attributes}


def nrf_notification(number, nf_type="SMF", event="NF_REGISTERED", **profile):
    body = {"event": event, "nfInstanceUri": f"http://nrf.example/nf-instances/{nf(number)}"}
    if "profileChanges" in profile or event == "NF_DEREGISTERED":
        return body | profile
    own = {"nfInstanceId": nf(number), "nfType": nf_type, "nfStatus": "REGISTERED"}
    return body | {"nfProfile": own | {"ipv4Addresses": ["192.0.2.1"]} | profile}


class Analytics:
    def __init__(self, network, client, anlf, mfaf):
        self.network, self.client, self.clock = network, client, network.clock
        self.anlf, self._mfaf = anlf, mfaf
        self.subscriptions = f"{anlf.api_root}/nnwdaf-eventssubscription/v1/subscriptions"
        # A whole hour, a day ago: a past to put data in.
        self.past = (self.clock.now() // HOUR - 24) * HOUR
        self._channels = {}

    @classmethod
    async def up(cls, network, client, **settings):
        """Wired as by `nwdaf up`: the AnLF subscribes at the DCCF, which stores in the ADRF."""
        services = await network.up(**settings)
        nwdaf = cls(network, client, services["anlf"], services["mfaf"])
        nwdaf.dccf, nwdaf.adrf = services["dccf"], services["adrf"]
        return nwdaf

    @classmethod
    async def start(cls, network, client, **settings):
        """With no DCCF, for tests that `notify` it of a past which no source would report."""
        return cls(
            network, client, await network.start(ANLF, **settings), await network.start(MFAF)
        )

    async def notify(self, kind, reports, source=1, events=None):
        """Post reports as the NF `source` of this kind would, and wait until the AnLF has them."""
        layout = KINDS[kind]
        channel = await self._channel(kind, source)
        echo = {layout.echo: channel["mfafCorreId"]} if layout.echo else {}
        if layout.reports is None:
            bodies = [reports] if layout.in_array else [echo | each for each in reports]
        elif layout.reports == "report":
            bodies = [echo | {"report": report} for report in reports]
        else:
            bodies = [echo | {layout.reports: reports}]
        await self._post(channel, bodies, events or len(reports))

    async def measure(self, number, nf_type, samples, step=300, **labels):
        """`samples` are (time, {name: value}) pairs of the NF of this number."""
        await self.measure_many([(number, nf_type, samples, labels)], step)

    async def measure_many(self, series, step=300):
        reports = [
            Measurement(nf(number), nf_type, time, step, values, labels).to_wire()
            for number, nf_type, samples, labels in series
            for time, values in samples
        ]
        await self._post(
            await self._channel("oam", None), [{"nrfEventNotifs": reports}], len(reports)
        )

    async def request(self, event, when=None, target=None, **filter):
        query = {"event-id": event, "ana-req": when, "tgt-ue": target, "event-filter": filter}
        url = f"{self.anlf.api_root}/nnwdaf-analyticsinfo/v1/analytics"
        return await self.client.get(url, {name: value for name, value in query.items() if value})

    async def ask(self, event, when=None, target=None, **filter):
        """The AnalyticsData of a request that must have an answer."""
        reply = await self.request(event, when, target, **filter)
        assert reply.status == 200, (reply.status, reply.problem)
        return reply.json()

    async def subscribe(self, consumer, *events, **reporting):
        body = {"eventSubscriptions": list(events), "notificationURI": consumer.url}
        return await self.client.post(
            self.subscriptions, body | ({"evtReq": reporting} if reporting else {})
        )

    async def pass_time(self, seconds):
        """Move the clock on, and wait until the AnLF has checked every subscription then due."""
        self.clock.advance(seconds)
        now = self.clock.now()

        async def checked():
            async with self.anlf.database.driver() as driver:
                due = "select count(*) from subscriptions where extract(epoch from due) <= $1"
                return await driver.fetchval(due, now) == 0

        await eventually(checked)

    async def _channel(self, kind, source):
        if (kind, source) not in self._channels:
            told = {"kind": kind, "eventMetadata": True} | (
                {"source": nf(source)} if source else {}
            )
            own = {"correId": "c", "notificationURI": self.anlf.parts.data_callback, VENDOR: told}
            url = f"{self._mfaf.api_root}/nmfaf-3dadatamanagement/v1/configurations"
            reply = await self.client.post(url, {"messageConfigurations": [own]})
            self._channels[kind, source] = reply.json()["messageConfigurations"][0]["mfafNotiInfo"]
        return self._channels[kind, source]

    async def _post(self, channel, bodies, count):
        expected = self._taken() + count
        for body in bodies:
            (await self.client.post(channel["mfafNotifUri"], body)).checked()
        await eventually(lambda: self._taken() >= expected)

    def _taken(self):
        samples = [each for metric in self.anlf.metrics.collect() for each in metric.samples]
        return sum(each.value for each in samples if each.name == "nwdaf_anlf_events_total")


def events_in(consumer):
    """Every EventNotification that a consumer has had."""
    return [e for body in consumer.received for each in body for e in each["eventNotifications"]]


@pytest.fixture
async def nwdaf(network, client):
    return await Analytics.start(network, client)
