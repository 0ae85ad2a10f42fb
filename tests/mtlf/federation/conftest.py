import asyncio
from types import SimpleNamespace

import pytest

from mtlf import app
from mtlf.federation import worker
from mtlf.federation.vertical import party
from mtlf.jobs.assist import assist
from mtlf.jobs.boost import boost
from mtlf.jobs.train import train_challenger
from netdata import examples
from tests.mtlf.federation.sites import Site

WORK = {"boost": boost, "assist": assist, "train": train_challenger}


@pytest.fixture
def jobs(monkeypatch):
    """Jobs in threads, spared their imports. Clear `free` to hold them, set `error` to fail."""
    control = SimpleNamespace(free=asyncio.Event(), error=None, begun=0, stopped=0)
    control.free.set()

    async def run(job, order, folder):
        control.begun += 1
        try:
            await control.free.wait()
        except asyncio.CancelledError:
            control.stopped += 1
            raise
        if control.error:
            raise control.error
        return await asyncio.to_thread(WORK[job], order)

    for module in (worker, party):
        monkeypatch.setattr(module, "run", run)
    return control


@pytest.fixture
def site(network, client, monkeypatch):
    """Makes sites that train only when asked to, and on few examples."""
    monkeypatch.setattr(app, "schedule_trainings", lambda *_: None)
    monkeypatch.setattr(examples, "_MIN_ROWS", 3600)
    return lambda name: Site(network, client, name)
