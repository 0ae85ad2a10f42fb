"""A DCCF under test, an AMF that does as it is told, and what consumers make of notifications."""

import itertools
from uuid import uuid4

from dccf.app import DEFINITION as DCCF
from mfaf.app import DEFINITION as MFAF
from sbi_common.http.messages import created, no_content, ok
from sbi_common.protocol.problems import Problem, not_found
from sbi_common.protocol.times import format_time
from tests.support.services import eventually

API = "/ndccf-datamanagement/v1"
LOCATION, STATE, ZONE = "LOCATION_REPORT", "REGISTRATION_STATE_REPORT", "TIMEZONE_REPORT"
ANN, BOB, EVE = "imsi-99970001", "imsi-99970002", "imsi-99970003"


class Amf:
    """Namf_EventExposure. `before` and `after` are awaited around each change that it makes."""

    def __init__(self, network, client):
        self.id = str(uuid4())
        self.subscriptions = {}
        self.created = 0
        self.unsupported = set()
        self.before = self.after = None
        self._network = network
        self._client = client
        self._keys = {}
        self._ids = itertools.count(1)
        self._numbers = itertools.count(1)

    async def start(self):
        path = "/namf-evts/v1/subscriptions"
        self.root = await self._network.serve(
            ("POST", path, self._hooked(self._create)),
            ("PATCH", path + "/{id}", self._hooked(self._patch)),
            ("DELETE", path + "/{id}", self._hooked(self._delete)),
        )
        self.setting = {"kind": "amf", "api_root": self.root, "nf_instance_id": self.id}
        return self

    def restart(self):
        self.subscriptions.clear()
        self._ids = itertools.count(1)

    def held(self):
        """Each subscription as its UE, or "any", and its event types."""
        return sorted(
            (each.get("supi", "any"), sorted(event["type"] for event in each["eventList"]))
            for each in self.subscriptions.values()
        )

    def report(self, type, supi, time=None):
        """A report with a number of its own."""
        stamp = format_time(time or self._network.clock.now())
        report = {"type": type, "state": {"active": True}, "timeStamp": stamp, "supi": supi}
        return report | {"registrationNumber": next(self._numbers)}

    async def emit(self, type, supi, time=None):
        """Send an event under every subscription that asks for it, and give its number."""
        return await self.send(self.report(type, supi, time))

    async def send(self, report):
        for each in list(self.subscriptions.values()):
            types = [event["type"] for event in each["eventList"]]
            if report["type"] in types and each.get("supi", report["supi"]) == report["supi"]:
                body = {"notifyCorrelationId": each["notifyCorrelationId"], "reportList": [report]}
                reply = await self._client.post(each["eventNotifyUri"], body)
                assert reply.status in (204, 404), reply.body
        return report["registrationNumber"]

    def _hooked(self, change):
        async def handle(request):
            if self.before:
                await self.before()
            answer = change(request)
            if self.after:
                await self.after()
            return answer

        return handle

    def _create(self, request):
        subscription = request.parsed()["subscription"]
        self._check(subscription["eventList"])
        key = request.headers.get("3gpp-sbi-request-info")
        if self._keys.get(key) not in self.subscriptions:
            self._keys[key] = str(next(self._ids))
            self.subscriptions[self._keys[key]] = subscription
            self.created += 1
        location = f"{self.root}/namf-evts/v1/subscriptions/{self._keys[key]}"
        return created(location, {"subscription": subscription, "subscriptionId": location})

    def _patch(self, request):
        subscription = self._get(request)
        self._check([item["value"] for item in request.parsed() if item["op"] == "add"])
        for item in request.parsed():
            if item["op"] == "add":
                subscription["eventList"].append(item["value"])
            elif item["op"] == "remove":
                del subscription["eventList"][int(item["path"].rpartition("/")[2])]
            else:
                subscription["options"]["expiry"] = item["value"]
        return ok({"subscription": subscription})

    def _delete(self, request):
        self._get(request)
        del self.subscriptions[request.params["id"]]
        return no_content()

    def _get(self, request):
        if request.params["id"] not in self.subscriptions:
            raise not_found("subscription")
        return self.subscriptions[request.params["id"]]

    def _check(self, events):
        if any(event["type"] in self.unsupported for event in events):
            raise Problem(403, "EVENT_NOT_SUPPORTED", "this AMF does not report that")


class Rig:
    def __init__(self, network, client):
        self.network = network
        self.client = client
        self.settings = {}
        self.dccf = self.mfaf = None

    async def start(self, delivery="mfaf", peers=None, **settings):
        peers = dict(peers or {})
        if delivery == "mfaf" and "mfaf" not in peers:
            self.mfaf = await self.network.start(MFAF)
            peers["mfaf"] = self.mfaf.api_root
        self.settings = settings | {"delivery": delivery, "peers": peers}
        self.dccf = await self.replica()
        return self

    async def replica(self):
        return await self.network.start(DCCF, **self.settings)

    async def with_amf(self, delivery="mfaf", **settings):
        amf = await Amf(self.network, self.client).start()
        await self.start(delivery, sources=[amf.setting], **settings)
        return amf

    async def post(self, body, at=None):
        path = "data" if "dataSub" in body else "analytics"
        root = (at or self.dccf).api_root
        return await self.client.post(f"{root}{API}/{path}-subscriptions", body)

    async def subscribe(self, data_sub, **attributes):
        """A consumer, with its `body`, its subscription's `location`, and the `answer`."""
        consumer = await self.network.consumer()
        consumer.body = request(data_sub, consumer.url, **attributes)
        reply = await self.post(consumer.body)
        assert reply.status == 201, reply.body
        consumer.location, consumer.answer = reply.headers.get("location"), reply.json()
        return consumer

    async def update(self, consumer, **changes):
        reply = await self.client.put(consumer.location, consumer.body | changes)
        assert reply.status == 200, reply.body
        consumer.body |= changes
        return reply.json()


def request(data_sub, url="http://127.0.0.1:9/unused", **attributes):
    if "eventSubscriptions" in data_sub:
        return {"anaSub": data_sub, "anaNotifUri": url, "anaNotifCorrId": "mine"} | attributes
    return {"dataSub": data_sub, "dataNotifUri": url, "dataNotifCorrId": "mine"} | attributes


def notifications(received, name):
    """The items of one of DataNotification's lists, from the DCCF's or the MFAF's notifications."""
    held = [each.get("dataAnaNotif", each).get("dataNotif", {}) for each in received]
    return [item for each in held for item in each.get(name, ())]


def numbers(received):
    items = notifications(received, "amfEventNotifs")
    return [report["registrationNumber"] for item in items for report in item["reportList"]]


async def expect(consumer, wanted):
    """Exactly these numbered events, in this order."""
    await eventually(lambda: not wanted or wanted[-1] in numbers(consumer.received))
    assert numbers(consumer.received) == wanted
