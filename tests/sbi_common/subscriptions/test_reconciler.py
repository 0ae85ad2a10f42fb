import pytest

from sbi_common.clients.remote import DesiredSubscription, SubscriptionClient
from sbi_common.http.messages import Response, created, no_content, ok
from sbi_common.subscriptions.reconciler import Reconciler


class Peer:
    """Keeps subscriptions by idempotency key. With `lose_answers` it acts, then answers 500."""

    def __init__(self):
        self.held, self.lose_answers, self.refuse = {}, False, False

    async def create(self, request):
        if self.refuse:
            return Response(403)
        id = request.headers.get("3gpp-sbi-request-info").partition("=")[2]
        self.held.setdefault(id, request.parsed())
        return Response(500) if self.lose_answers else created(f"/things/{id}", {})

    async def replace(self, request):
        if request.params["id"] not in self.held:
            return Response(404)
        self.held[request.params["id"]] = request.parsed()
        return ok({})

    async def delete(self, request):
        return no_content() if self.held.pop(request.params["id"], None) else Response(404)


@pytest.fixture
async def converge(start, network, clock):
    """Runs one pass, as a newly started process would, and gives what the peer then holds."""
    peer, service = Peer(), await start()
    url = await network.serve(
        ("POST", "/things", peer.create),
        ("PUT", "/things/{id}", peer.replace),
        ("DELETE", "/things/{id}", peer.delete),
    )

    async def converge(epoch="", **values):
        async def wanted():
            return {
                k: DesiredSubscription(f"{url}/things", {"v": v}, epoch, "g")
                for k, v in values.items()
            }

        remote = SubscriptionClient(service.client, service.clock, refresh=60)
        await Reconciler("test", service.database, remote).reconcile(wanted)
        return sorted(body["v"] for body in peer.held.values())

    converge.peer = peer
    return converge


async def test_it_creates_changes_renews_and_ends(converge, clock):
    assert await converge(a=1, b=2) == [1, 2]
    ids = set(converge.peer.held)
    assert await converge(a=1, b=3) == [1, 3]
    assert set(converge.peer.held) == ids

    converge.peer.held.clear()
    clock.advance(61)
    assert await converge(a=1, b=3) == [1, 3]
    ids = set(converge.peer.held)
    assert await converge("restarted", a=1, b=3) == [1, 3]
    assert not ids & set(converge.peer.held)
    assert await converge() == []


@pytest.mark.parametrize(("then", "expected"), [({"a": 1}, [1]), ({"a": 2}, [2]), ({}, [])])
async def test_a_lost_answer_leaves_no_orphan(converge, then, expected):
    converge.peer.lose_answers = True
    assert await converge(a=1) == [1]
    converge.peer.lose_answers = False
    assert await converge(**then) == expected


async def test_the_old_stays_until_its_successor_is_granted(converge):
    await converge(narrow=1)
    converge.peer.refuse = True
    assert await converge(wide=2) == [1]
    converge.peer.refuse = False
    assert await converge(wide=2) == [2]
