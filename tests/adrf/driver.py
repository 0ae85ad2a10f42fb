"""A consumer of the ADRF, and numbered reports for it to store."""

from datetime import UTC, datetime
from uuid import uuid4

from sbi_common.protocol.extension import VENDOR
from tests.support.conformance import assert_conforms
from tests.support.services import eventually, status_of
from tests.support.sources import NF, NOWHERE, data_sub

# Years ago, as imported data may be.
T0 = 1_500_000_000
OAM = data_sub("nrf", reqNotifEvents=["OAM_MEASUREMENTS"])
FOR_EVER = {"startTime": "1970-01-01T00:00:00Z", "stopTime": "9999-01-01T00:00:00Z"}


def at(seconds):
    return datetime.fromtimestamp(T0 + seconds, UTC).isoformat().replace("+00:00", "Z")


def period(start, stop):
    return {"startTime": at(start), "stopTime": at(stop)}


def load(number, nf=NF, **values):
    """An OAM report whose time and load are its number."""
    members = {"time": at(number), "period": 1, "nfType": "SMF"}
    members["values"] = values or {"NF.Load": number}
    return {"event": "OAM_MEASUREMENTS", "nfInstanceUri": f"urn:uuid:{nf}", VENDOR: members}


def loads(numbers, data_set=None, **more):
    record = {"dataSub": [OAM], "dataNotif": {"nrfEventNotifs": [load(n) for n in numbers]}}
    return record | ({"dataSetTag": {"dataSetId": data_set}} if data_set else {}) | more


def amf(number, supi="imsi-999700000000001", type="LOCATION_REPORT"):
    report = {"type": type, "state": {"active": True}, "timeStamp": at(number), "supi": supi}
    return {"notifyCorrelationId": "x", "reportList": [report]}


def amf_record(*notifications, sub=None, **more):
    data = {"amfEventNotifs": list(notifications)}
    return {"dataSub": [sub or data_sub("amf")], "dataNotif": data, **more}


def items(*messages):
    """The notifications in records, or in retrieval notifications."""
    found = []
    for message in messages:
        found += message.get("anaNotifications", [])
        for name, listed in message.get("dataNotif", {}).items():
            found += listed if name.endswith("EventNotifs") else []
    return found


def numbers(*messages):
    return [item[VENDOR]["values"]["NF.Load"] for item in items(*messages)]


class Adrf:
    def __init__(self, service, client):
        self.service = service
        self.client = client
        self.data = f"{service.api_root}/nadrf-datamanagement/v1"
        self.models = f"{service.api_root}/nadrf-mlmodelmanagement/v1"

    async def post(self, path, body):
        return await self.client.post(f"{self.data}/{path}", body)

    async def store(self, record):
        reply = await self.post("data-store-records", record)
        assert reply.status == 201, reply.body
        return reply.headers["location"].rpartition("/")[2]

    async def get(self, name, value):
        """The record, or {} for a 204. Streamed answers are not captured, so it is checked here."""
        reply = await self.client.get(f"{self.data}/data-store-records", {name: value})
        if reply.status == 204:
            return {}
        assert_conforms("TS29575_Nadrf_DataManagement", "NadrfDataStoreRecord", reply.json())
        return reply.json()

    async def delete(self, id):
        return (await self.client.delete(f"{self.data}/data-store-records/{id}")).status

    async def subscribe(self, url, window=FOR_EVER, **what):
        body = {"notificationURI": url, "notifCorrId": "mine", "timePeriod": window, **what}
        reply = await self.post("data-retrieval-subscriptions", body)
        assert reply.status == 201, reply.body
        return reply.headers["location"]

    async def read(self, window=FOR_EVER, **what):
        """The notifications that match, by way of our extension."""
        body = {"notificationURI": NOWHERE, "notifCorrId": uuid4().hex, "timePeriod": window}
        body |= what | {VENDOR: {"pull": "events"}}
        message, found = (await self.post("data-retrieval-subscriptions", body)).json(), []
        while instruction := message.get(VENDOR, {}).get("fetchInstruct"):
            message = await self.get("fetch-correlation-ids", instruction["fetchCorrIds"][0])
            found += items(message)
        return found

    async def status(self, section):
        return (await status_of(self.client, self.service))[section]

    async def shows(self, section, expected):
        async def check():
            assert await self.status(section) == expected
            return True

        await eventually(check)

    async def caught_up(self):
        async def check():
            return all(each["caughtUp"] for each in await self.status("retrievals"))

        await eventually(check)

    async def sql(self, query):
        async with self.service.database.driver() as connection:
            return await connection.fetchval(query)

    def believe_callers(self):
        """Stands in for OAuth2: the NF named by `as_nf` counts as proven."""

        def believing(handler):
            async def handle(request):
                request.caller = request.headers.get("x-test-caller")
                return await handler(request)

            return handle

        for route in self.service.router.routes:
            object.__setattr__(route, "handler", believing(route.handler))

    def as_nf(self, id):
        return Adrf(self.service, _Named(self.client, id))


class _Named:
    def __init__(self, client, id):
        self._client = client
        self._headers = {"x-test-caller": id}

    async def get(self, url, query=None):
        return await self._client.get(url, query, headers=self._headers)

    async def post(self, url, body):
        return await self._client.post(url, body, headers=self._headers)

    async def put(self, url, body):
        return await self._client.put(url, body, headers=self._headers)

    async def delete(self, url):
        return await self._client.request("DELETE", url, headers=self._headers)
