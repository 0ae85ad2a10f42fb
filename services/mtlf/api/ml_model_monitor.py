"""The MTLF's half of Nnwdaf_MLModelMonitor (TS 29.520 5.6): registrations, and the callback."""

from mtlf.monitoring.registrations import CALLBACK, MonitorRegistrations
from sbi_common.clients.nwdaf import MONITOR_REGISTRATIONS
from sbi_common.http.messages import Request, Response, created, no_content
from sbi_common.http.router import Router
from sbi_common.protocol.codec import known_part
from sbi_common.wire.nnwdaf_mlmodelmonitor import MLModelMonitorNotify, MLModelMonitorReg


def add_routes(router: Router, api_root: str, monitor: MonitorRegistrations) -> None:
    async def register(request: Request) -> Response:
        body = dict(known_part(MLModelMonitorReg, request.json(MLModelMonitorReg)))
        id = await monitor.register(body, request)
        return created(f"{MONITOR_REGISTRATIONS.url(api_root)}/{id}", body)

    async def notified(request: Request) -> Response:
        subscription = await monitor.subscription_at(request.params["token"])
        await monitor.notified(subscription, request.json(MLModelMonitorNotify))
        return no_content()

    router.add_resource(MONITOR_REGISTRATIONS, POST=register)
    router.add_resource(
        MONITOR_REGISTRATIONS / "{registrationId}", DELETE=monitor.subscriptions.remove
    )
    router.add("POST", CALLBACK, notified)
