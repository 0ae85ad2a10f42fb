"""Usage with the URLs and domain names of its flows, which UPFs report apart from its volumes."""

from collections import defaultdict
from dataclasses import replace

from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.traffic import APPLICATION_INFO, USAGE, Usage
from sbi_common.protocol.times import Window


async def named_usages(data: View, window: Window) -> list[Usage]:
    """Names of flows whose volumes were not reported come as usages without volume."""
    usages, named = await data.observed(USAGE, window), defaultdict(list)
    for info in await data.observed(APPLICATION_INFO, window):
        named[_flow(info)].append(info)
    measured = set(map(_flow, usages))
    unmeasured = [info for flow, infos in named.items() if flow not in measured for info in infos]
    names = {flow: _joined(infos) for flow, infos in named.items()}
    return [_with_names(usage, names.get(_flow(usage))) for usage in usages] + unmeasured


def _joined(infos: list[Usage]) -> Usage:
    urls = dict.fromkeys(url for info in infos for url in info.urls)
    domains = dict.fromkeys(domain for info in infos for domain in info.domains)
    return replace(infos[0], urls=tuple(urls), domains=tuple(domains))


def _with_names(usage: Usage, names: Usage | None) -> Usage:
    if names is None:
        return usage
    urls, domains = usage.urls or names.urls, usage.domains or names.domains
    return replace(usage, app=usage.app or names.app, urls=urls, domains=domains)


def _flow(usage: Usage) -> tuple[str | None, str | None]:
    return usage.supi or usage.address, usage.flow or usage.app
