"""One server that stands in for every peer: sources, consumers, an NRF and other NWDAFs."""

import json
from collections import Counter, defaultdict

import jsonpatch

from sbi_common.http import Response, created, no_content, ok
from sbi_common.router import Router
from sbi_common.server import Server

PORT = 11900
ROOT = f"http://127.0.0.1:{PORT}"
_COLLECTIONS = ("subscriptions", "transfers")


class Peers:
    def __init__(self, pages=(), resources=()):
        # What a GET is answered with, by its path, or its path and query.
        self.pages = dict(pages)
        # The subscriptions that have been made here, by path.
        self.resources = dict(resources)
        # A request whose path begins with one of these gets 503.
        self.refusing = []
        # Each request that was not refused, as its method, path and body, by its path.
        self.received = defaultdict(list)
        self.calls = Counter()
        self._count = max((int(path.rpartition("/")[2]) for path in self.resources), default=0)

    def listening(self):
        router = Router()
        for depth in range(1, 8):
            path = "".join(f"/{{step{number}}}" for number in range(depth))
            for method in ("GET", "POST", "PUT", "PATCH", "DELETE"):
                router.add(method, path, self._answer)
        return Server(router).listening("127.0.0.1", PORT)

    def text(self, path):
        return "\n".join(self.received[path])

    def held(self, collection):
        return {path: body for path, body in self.resources.items() if path.startswith(collection)}

    def location_reports(self, report):
        """The URL and body of this report under each of the AMF's subscriptions that covers it."""
        for body in self.held("/namf-evts").values():
            asked = body["subscription"]
            types = [event["type"] for event in asked["eventList"]]
            if report["type"] in types and asked.get("supi") in (None, report["supi"]):
                echo = {"notifyCorrelationId": asked["notifyCorrelationId"]}
                yield asked["eventNotifyUri"], echo | {"reportList": [report]}

    async def _answer(self, request):
        method, path = request.method, request.path
        self.calls[path] += 1
        if path.startswith(tuple(self.refusing)):
            return Response(503)
        self.received[path].append(f"{method} {path} {request.body.decode(errors='replace')}")
        if method == "GET":
            return self._page(path, request.query_string)
        if method == "POST" and path.endswith(_COLLECTIONS):
            self._count += 1
            location = f"{path}/{self._count}"
            self.resources[location] = request.parsed()
            return created(ROOT + location, self._granted(location))
        if path.rpartition("/")[0].endswith(_COLLECTIONS):
            return self._change(request) if path in self.resources else Response(404)
        if method == "PUT" and path.startswith("/nnrf-nfm"):
            return created(ROOT + path, request.parsed())
        return ok(self.pages[path]) if path in self.pages else no_content()

    def _page(self, path, query):
        page = self.pages.get(f"{path}?{query}") or self.pages.get(path) or self.resources.get(path)
        if isinstance(page, dict | list):
            return ok(page)
        if page is None:
            return Response(404)
        return Response(200, page if isinstance(page, bytes) else page.encode(), "text/plain")

    def _change(self, request):
        path = request.path
        if request.method == "DELETE":
            del self.resources[path]
            return no_content()
        body = json.loads(request.body)
        if request.method == "PUT":
            self.resources[path] = body
        elif path.startswith("/namf-evts"):
            jsonpatch.apply_patch(self.resources[path]["subscription"], body, in_place=True)
        else:
            return no_content()
        return ok(self._granted(path))

    def _granted(self, path):
        body = self.resources[path]
        if path.startswith("/namf-evts"):
            return body | {"subscriptionId": ROOT + path}
        return {"eeSubscription": body} if path.startswith("/nudm-ee") else body
