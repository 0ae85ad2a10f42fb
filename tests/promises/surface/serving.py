"""What running services offer: routes, sections of their status, and metrics."""

import asyncio
import importlib
import re
from contextlib import asynccontextmanager
from unittest import mock

import aiohttp
from aiohttp import web
from prometheus_client.parser import text_string_to_metric_families

from tests.promises.stack import FIXED_PORTS, Stack, fixed_ports, settings_in, settings_of_console
from tests.promises.stored.peers import Peers

_CONSOLE_PORT = FIXED_PORTS[-1]


@asynccontextmanager
async def started(release, **servers):
    """With the settings of the release's record, which turn on every route."""
    console = settings_of_console()(port=_CONSOLE_PORT)
    with fixed_ports():
        async with (
            Peers().listening(),
            Stack(settings_in(release), servers) as stack,
            importlib.import_module("nwdaf.console.app").running(console),
        ):
            await stack.start()
            yield stack.services
            await stack.stop()


async def record(release, **servers):
    """By `service port path`, `service status` and `service metric name`."""
    with mock.patch.object(web, "AppRunner", wraps=web.AppRunner) as runners:
        async with started(release, **servers) as services:
            routes = [
                ("console api", *route) for route in _routes(runners.call_args_list[0].args[0])
            ]
            for name, service in services.items():
                routes += [(f"{name} api", r.method, r.path) for r in service.router.routes]
                routes += [(f"{name} operations", *r) for r in _routes(service.operations.app)]
            entries = {}
            for place, method, path in sorted(routes):
                entries.setdefault(f"{place} {path}", []).append(method)
            return entries | await _described(services)


def _routes(app):
    return [(route.method, route.resource.canonical) for route in app.router.routes()]


async def offered(services, recorded):
    """Today's entries for the recorded names, as far as there are any."""
    ports = {"console api": _CONSOLE_PORT}
    for name, service in services.items():
        ports[f"{name} api"] = service.settings.port
        ports[f"{name} operations"] = service.settings.operations_port
    entries = await _described(services)
    async with aiohttp.ClientSession() as session:
        for name in recorded:
            place, _, path = name.rpartition(" ")
            if place in ports:
                # A method that no route takes runs nothing, and is told the methods that do.
                url = f"http://127.0.0.1:{ports[place]}{re.sub('{[^}]+}', 'x', path)}"
                async with session.request("TRACE", url) as answer:
                    if answer.status == 405:
                        entries[name] = re.split(", ?", answer.headers["allow"])
    return entries


async def _described(services):
    async def of(name, service):
        root = f"http://127.0.0.1:{service.settings.operations_port}"
        async with session.get(f"{root}/status") as status, session.get(f"{root}/metrics") as page:
            entries = {f"{name} status": sorted(await status.json())}
            families = list(text_string_to_metric_families(await page.text()))
        # A metric with labels shows none of them until it has a sample.
        declared = {
            family.name: set(getattr(collector, "_labelnames", ()))
            for collector in service.metrics._collector_to_names
            for family in collector.collect()
        }
        for family in families:
            if family.name.startswith("nwdaf") and not family.name.endswith("_created"):
                labels = declared[family.name].union(*(sample.labels for sample in family.samples))
                entries[f"{name} metric {family.name}"] = [family.type, *sorted(labels - {"le"})]
        return entries

    async with aiohttp.ClientSession() as session:
        parts = await asyncio.gather(*(of(name, service) for name, service in services.items()))
    return {name: entry for part in parts for name, entry in part.items()}


def breaks(recorded, today):
    messages = []
    for name, members in recorded.items():
        if name not in today:
            messages.append(f"`{name}` is gone")
        elif lost := [member for member in members if member not in today[name]]:
            messages.append(f"`{name}` has lost {', '.join(lost)}")
    return messages
