"""Each service's own OpenAPI description."""

import jsonschema_rs
import schemathesis

from tests.support.conformance import oas_check


async def test_the_descriptions_are_valid_and_have_every_operation_of_the_standard(target, client):
    documents = {}
    for service in target.services:
        url = f"http://127.0.0.1:{service.settings.operations_port}/openapi.json"
        document = documents[service.name] = (await client.get(url)).json()
        schemathesis.openapi.from_dict(document).validate()
        assert document["servers"] == [{"url": service.api_root}]
    described = [
        (method.upper(), path)
        for document in documents.values()
        for path, methods in document["paths"].items()
        for method in methods
    ]
    assert sorted(described) == sorted(oas_check().operations())

    anlf = documents["anlf"]
    create = anlf["paths"]["/nnwdaf-eventssubscription/v1/subscriptions"]["post"]
    schema = create["requestBody"]["content"]["application/json"]["schema"]
    validator = jsonschema_rs.validator_for(schema | {"components": anlf["components"]})
    for sst, valid in ((255, True), (256, False)):
        event = {"event": "NF_LOAD", "snssaia": [{"sst": sst}]}
        assert validator.is_valid({"eventSubscriptions": [event]}) is valid
