"""Schemathesis on every operation that we serve. The `network` fixture checks the answers."""

import asyncio
import re

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from tests.support.conformance import oas_check
from tests.support.reference import reference

# Deeper than this, only what is required is generated: the full types take minutes for an example.
OPTIONAL_DEPTH = 3
EXAMPLES = 25
# A record can hold any source's notifications, and one example takes most of a minute to make.
FEWER = {"POST /data-store-records": 4}


def inlined(node, file, callback, depth=0):
    """The schema with its references resolved, and every URI our own consumer's."""
    if isinstance(node, list):
        return [inlined(item, file, callback, depth) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        other, pointer = node["$ref"].split("#")
        file = other.removesuffix(".yaml") or file
        if pointer.endswith(("/Uri", "/Url")):
            return {"type": "string", "enum": [callback]}
        found = oas_check().document(file)
        for step in pointer.split("/")[1:]:
            found = found[step]
        return inlined(found, file, callback, depth)
    skipped = ("description", "example", "discriminator", "properties", "callbacks", "security")
    out = {k: inlined(v, file, callback, depth) for k, v in node.items() if k not in skipped}
    if "properties" in node:
        named = repr([node.get(word) for word in ("required", "oneOf", "anyOf", "allOf")])
        out["properties"] = {
            str(name): inlined(own, file, callback, depth + 1)
            for name, own in node["properties"].items()
            if depth < OPTIONAL_DEPTH or repr(name) in named
        }
        if "mlFileFqdn" in out["properties"]:
            out["properties"]["mlFileFqdn"] = {"type": "string", "enum": ["localhost"]}
    return out


def operations_of(target):
    served = {
        (route.method, re.sub(r"\{\w+\}", "{}", route.path))
        for service in target.services
        for route in service.router.routes
    }
    for file in sorted(reference("3gpp/openapi").glob("*.yaml")):
        if not file.name.startswith(oas_check().SERVED):
            continue
        document = oas_check().document(file.stem)
        root = document["servers"][0]["url"].removeprefix("{apiRoot}")
        for path, item in document["paths"].items():
            for method, operation in item.items():
                if (method.upper(), re.sub(r"\{\w+\}", "{}", root + path)) not in served:
                    continue
                inputs = {k: v for k, v in operation.items() if k in ("parameters", "requestBody")}
                own = inlined(inputs, file.stem, target.consumer.url)
                own["responses"] = {"default": {"description": "any"}}
                api = {"openapi": "3.0.0", "info": document["info"], "paths": {path: {method: own}}}
                yield target.root_of(root) + root, schemathesis.openapi.from_dict(api)[path][method]


def fuzz(target):
    count = 0
    for root, operation in operations_of(target):
        has_body = bool(operation.body)
        for mode in [GenerationMode.POSITIVE, *([GenerationMode.NEGATIVE] if has_body else [])]:

            @settings(
                max_examples=FEWER.get(operation.label, EXAMPLES),
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(operation.as_strategy(mode))
            def send(root, case):
                answer = case.call(base_url=root, allow_redirects=False, timeout=60)
                problem = answer.json() if answer.status_code == 500 else {}
                target.note(answer.status_code, problem, case.as_curl_command())

            send(root)
        count += 1
    return count


@pytest.mark.soak
async def test_no_request_crashes_a_service_or_gets_a_nonconforming_answer(target):
    count = await asyncio.to_thread(fuzz, target)
    assert count == sum(bool(route.api) for each in target.services for route in each.router.routes)
