"""Open5GS, replayed on loopback from captures of the real one: its NRF and its metrics servers.

`lab` shows the snapshots of `captures/open5gs-lab`. `replayed` shows those of a 2.8.0 core without
UEs, which are in the reference folder.

Profiles do not name the metrics port, so as in a real installation each NF needs an address of
its own with port 9090. The captured 127.0.0.x become 127.a.b.x, which no real core here has.
"""

import json
import re
import sys
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from email.utils import formatdate
from functools import cache
from uuid import uuid4

import pytest
from aiohttp import web

from sbi_common.http.messages import Response
from sbi_common.http.router import Router
from sbi_common.http.server import Server
from tests.support.ports import free_port
from tests.support.reference import CAPTURES, reference

AMF = "dead938c-fd26-41f1-996a-afe4ecdfab25"
SMF = "dea0bbf8-fd26-41f1-a0fc-e377821ce866"
# The `max.ue` of the captured core, whose SMF holds 8 sessions and says that its load is 12.
MAX_UE = 16
PCF = "dea1c2d4-fd26-41f1-8c11-6b0e5d7f3a90"
LAB = CAPTURES / "open5gs-lab"

_PROFILES = (90, 92, 93, 94, 95, 98, 99)
_HOSTS = {"AMF": 5, "SMF": 4, "UPF": 7, "PCF": 13}
_PAGES = {
    ("AMF", "/metrics"): 102,
    ("AMF", "/ue-info"): 103,
    ("AMF", "/gnb-info"): 104,
    ("SMF", "/metrics"): 116,
    ("SMF", "/pdu-info"): 118,
    ("UPF", "/metrics"): 117,
}
_LISTS = {"ue-info": "AMF", "gnb-info": "AMF", "pdu-info": "SMF"}
_SERVICES = {"AMF": "namf-comm", "SMF": "nsmf-pdusession", "PCF": "npcf-smpolicycontrol"}
_KEPT = ("nfInstanceId", "nfType", "nfStatus", "heartBeatTimer", "ipv4Addresses", "allowedNfTypes")


@dataclass(frozen=True)
class Captured:
    status: int
    headers: dict
    text: str

    def json(self):
        return json.loads(self.text)

    def response(self):
        headers = {"location": self.headers["location"]} if "location" in self.headers else {}
        return Response(self.status, self.text.encode(), self.headers.get("content-type"), headers)


@cache
def captured(number):
    """The answer in the capture file of this number."""
    (file,) = reference("cores/open5gs").glob(f"{number:03}-*.txt")
    answer = file.read_text(encoding="utf-8").partition("=== RESPONSE")[2].partition("\n")[2]
    head, _, body = answer.partition("\n\n")
    status, *lines = head.split("\n")
    headers = {name.lower(): value for name, _, value in (line.partition(": ") for line in lines)}
    return Captured(int(re.search(r"\d{3}", status)[0]), headers, body.strip())


class Open5gs:
    """Change `profiles` and `pages` to change what it shows. A page of None answers 500."""

    def __init__(self):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._block = f"127.{self.port // 256}.{self.port % 256}."
        self.profiles = {}
        self.pages = {}
        # What its Date headers show, if not the machine's time.
        self.now = None
        self.subscriptions = {}
        # The method and path of each request to the NRF.
        self.requests = []

    def host(self, nf_type):
        return f"{self._block}{_HOSTS[nf_type]}"

    def metrics_url(self, nf_type):
        return f"http://{self.host(nf_type)}:9090/metrics"

    def show_captures(self):
        found = [json.loads(captured(n).text.replace("127.0.0.", self._block)) for n in _PROFILES]
        self.profiles |= {profile["nfInstanceId"]: profile for profile in found}
        self.pages |= {place: captured(number).text for place, number in _PAGES.items()}

    def show(self, snapshot):
        """The lab's lists and metrics, as they were in the snapshot of this name."""
        for nf_type in _HOSTS:
            self.pages[nf_type, "/metrics"] = lab_text(snapshot, f"{nf_type.lower()}.prom")
        for name, nf_type in _LISTS.items():
            self.pages[nf_type, f"/{name}"] = lab_text(snapshot, f"{name}.json")

    def register(self, nf_type, id):
        """In place of any other NF of the type, as after a restart. The lab kept no profiles."""
        address = self.host(nf_type)
        service = {
            "serviceInstanceId": id,
            "serviceName": _SERVICES[nf_type],
            "versions": [{"apiVersionInUri": "v1", "apiFullVersion": "1.0.0"}],
            "scheme": "http",
            "nfServiceStatus": "REGISTERED",
            "ipEndPoints": [{"ipv4Address": address, "port": 7777}],
        }
        profile = {"nfInstanceId": id, "nfType": nf_type, "nfStatus": "REGISTERED", "load": 0}
        profile |= {"ipv4Addresses": [address], "allowedNfTypes": ["SCP", "AMF", "SMF"]}
        others = {key: p for key, p in self.profiles.items() if p["nfType"] != nf_type}
        self.profiles = others | {id: profile | {"nfServiceList": {id: service}}}

    def release_three_sessions(self):
        self.pages["SMF", "/metrics"] = captured(126).text
        self.pages["UPF", "/metrics"] = captured(127).text

    def router(self):
        router, instance = Router(), "/nnrf-nfm/v1/nf-instances/{id}"
        for method, path, answer in [
            ("GET", "/nnrf-nfm/v1/nf-instances", self._list),
            ("GET", instance, self._read),
            ("PUT", instance, self._register),
            ("PATCH", instance, self._heartbeat),
            ("DELETE", instance, self._deregister),
            ("GET", "/nnrf-disc/v1/nf-instances", self._discover),
            ("POST", "/nnrf-nfm/v1/subscriptions", self._subscribe),
        ]:

            async def handler(request, answer=answer):
                self.requests.append((request.method, request.path))
                id = request.params.get("id")
                if id and id not in self.profiles and request.method != "PUT":
                    return _problem(404, "Not found")
                return answer(request)

            router.add(method, path, handler)
        return router

    def _list(self, request):
        root, wanted = f"{self.url}/nnrf-nfm/v1/nf-instances", request.query.get("nf-type")
        ids = [id for id, p in self.profiles.items() if wanted in (None, p["nfType"])]
        links = {"item": [{"href": f"{root}/{id}"} for id in ids], "self": {"href": root}}
        return _json(200, {"_links": links | {"totalItemCount": len(ids)}}, "3gppHal+json")

    def _read(self, request):
        return _json(200, self.profiles[request.params["id"]])

    def _register(self, request):
        """It echoes the request and keeps less (captures 14, 17, 35)."""
        sent, known = request.parsed(), request.params["id"] in self.profiles
        services = {
            service["serviceInstanceId"]: {k: v for k, v in service.items() if k != "apiPrefix"}
            for service in sent.get("nfServices", [])
        }
        kept = {name: sent[name] for name in _KEPT if name in sent}
        kept |= {"nfServiceList": services} if services else {}
        self.profiles[request.params["id"]] = kept | {"priority": 0, "capacity": 100, "load": 0}
        response = _json(200 if known else 201, sent)
        response.headers["location"] = request.path
        return response

    def _heartbeat(self, request):
        proper = request.headers.get("content-type") == "application/json-patch+json"
        return Response(204) if proper else _problem(400, "cannot parse HTTP message")

    def _deregister(self, request):
        del self.profiles[request.params["id"]]
        return Response(204)

    def _discover(self, request):
        if not (requester := request.query.get("requester-nf-type")):
            return _problem(400, "No requester-nf-type")
        found = [
            profile
            for profile in self.profiles.values()
            if profile["nfType"] == request.query.get("target-nf-type")
            and requester in profile.get("allowedNfTypes", [requester])
        ]
        return _json(200, {"validityPeriod": 30, "nfInstances": found})

    def _subscribe(self, request):
        if "subscrCond" not in request.parsed():
            return _problem(400, "No SubscrCond")
        id = str(uuid4())
        self.subscriptions[id] = request.parsed()
        return _json(201, request.parsed() | {"subscriptionId": id})

    async def page(self, request):
        response = self._page(request)
        if self.now:
            response.headers["Date"] = formatdate(self.now(), usegmt=True)
        return response

    def _page(self, request):
        host = request.transport.get_extra_info("sockname")[0]
        (nf_type,) = (name for name in _HOSTS if self.host(name) == host)
        if (nf_type, request.path) not in self.pages:
            return web.Response(status=400)
        if (text := self.pages[nf_type, request.path]) is None:
            return web.Response(status=500)
        if request.path != "/metrics" and request.query.get("page") != "-1":
            return web.json_response(_paged(json.loads(text)["items"], request))
        return web.Response(text=text + "\n")


def _paged(items, request):
    page, size = int(request.query.get("page", 0)), int(request.query.get("page_size", 100))
    size = min(size, 100)
    shown = items[page * size : (page + 1) * size]
    more = {"next": f"{request.path}?page={page + 1}"} if items[(page + 1) * size :] else {}
    return {"items": shown, "pager": {"page": page, "page_size": size, "count": len(shown)} | more}


def _json(status, body, media_type="json"):
    return Response(status, json.dumps(body).encode(), f"application/{media_type}")


def _problem(status, title):
    return _json(status, {"title": title, "status": status}, "problem+json")


def lab_text(snapshot, file):
    return (LAB / snapshot / file).read_text(encoding="utf-8")


def lab_items(snapshot, name):
    return json.loads(lab_text(snapshot, f"{name}.json"))["items"]


def lab_time(time):
    """Of a time of day in `truth.md`."""
    return datetime.fromisoformat(f"2026-12-24T{time}Z").timestamp()


def listing(items, **pager):
    return json.dumps({"items": items, "pager": {"page": 0, "count": len(items)} | pager})


@asynccontextmanager
async def replayed():
    """The 2.8.0 core, serving in this loop. `url` is its NRF's API root."""
    async with _served() as core:
        core.show_captures()
        yield core


@asynccontextmanager
async def lab(snapshot):
    """The lab's core, likewise. Its UPF does not register."""
    async with _served() as core:
        for nf_type, id in (("AMF", AMF), ("SMF", SMF), ("PCF", PCF)):
            core.register(nf_type, id)
        core.show(snapshot)
        yield core


@asynccontextmanager
async def _served():
    if sys.platform != "linux":
        pytest.skip("needs all of 127.0.0.0/8 on loopback")
    core = Open5gs()
    async with AsyncExitStack() as stack:
        await stack.enter_async_context(Server(core.router()).listening("127.0.0.1", core.port))
        runner = web.ServerRunner(web.Server(core.page, access_log=None))
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        for nf_type in _HOSTS:
            await web.TCPSite(runner, core.host(nf_type), 9090).start()
        yield core
