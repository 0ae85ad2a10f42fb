"""A bare service in a process whose memory is capped. Its settings come from the environment."""

import asyncio
import resource

from sbi_common.http.messages import no_content, ok
from sbi_common.service import Definition, serve
from sbi_common.settings import ServiceSettings, load

CAP = 512 * 2**20


async def build(service):
    held, release = [], asyncio.Event()

    async def parse(request):
        request.parsed()
        return ok(len(request.body))

    async def hold(request):
        held.append(None)
        await release.wait()
        held.pop()
        return no_content()

    async def count():
        return len(held)

    async def let_go():
        release.set()
        release.clear()

    service.router.add("POST", "/parse", parse)
    service.router.add("POST", "/hold", hold)
    service.add_status("held", count)
    service.add_status("release", let_go)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    serve(Definition("bare", "NWDAF", ServiceSettings, None, build), load(ServiceSettings, "bare"))
