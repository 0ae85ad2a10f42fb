"""Checks captured messages against the OpenAPI files, misspelt attributes included.

Without the files a test goes on with its other assertions, and the run's summary says so.
"""

import importlib.util
import json
import re
from functools import cache
from urllib.parse import parse_qsl, urlsplit

from tests.support.reference import checks_messages, reference

# The body of each notification: its file, its schema, and whether it is an array of those.
CALLBACKS = {
    "Nadrf_DataManagement_RetrievalNotify": [
        ("TS29575_Nadrf_DataManagement", "NadrfDataRetrievalNotification", False),
        ("TS29575_Nadrf_DataManagement", "NadrfAlertNotification", False),
    ],
    "Ndccf_DataManagement_Notify": [
        ("TS29574_Ndccf_DataManagement", "NdccfDataSubscriptionNotification", False),
        ("TS29574_Ndccf_DataManagement", "NdccfAnalyticsSubscriptionNotification", False),
    ],
    "Nmfaf_3caDataManagement_Notify": [
        ("TS29576_Nmfaf_3caDataManagement", "NmfafDataRetrievalNotification", False)
    ],
    "Nnwdaf_DataManagement_Notify": [
        ("TS29520_Nnwdaf_DataManagement", "NnwdafDataManagementNotif", False)
    ],
    "Nnwdaf_EventsSubscription_Notify": [
        ("TS29520_Nnwdaf_EventsSubscription", "NnwdafEventsSubscriptionNotification", True)
    ],
    "Nnwdaf_MLModelMonitor_Notify": [
        ("TS29520_Nnwdaf_MLModelMonitor", "MLModelMonitorNotify", False)
    ],
    "Nnwdaf_MLModelProvision_Notify": [
        ("TS29520_Nnwdaf_MLModelProvision", "NwdafMLModelProvNotif", True)
    ],
    "Nnwdaf_RoamingAnalytics_Notify": [
        ("TS29520_Nnwdaf_RoamingAnalytics", "RoamingAnalyticsNotification", True)
    ],
    "Nnwdaf_RoamingData_Notify": [
        ("TS29520_Nnwdaf_DataManagement", "NnwdafDataManagementNotif", False)
    ],
    "Nnwdaf_MLModelTraining_Notify": [
        ("TS29520_Nnwdaf_MLModelTraining", "NwdafMLModelTrainNotif", False)
    ],
    # Those of the simulated core.
    "Naf_EventExposure_Notify": [("TS29517_Naf_EventExposure", "AfEventExposureNotif", False)],
    "Namf_EventExposure_Notify": [("TS29518_Namf_EventExposure", "AmfEventNotification", False)],
    "Ngmlc_Location_EventNotify": [("TS29515_Ngmlc_Location", "EventNotifyData", False)],
    "Nnef_EventExposure_Notify": [("TS29591_Nnef_EventExposure", "NefEventExposureNotif", False)],
    "Nnrf_NFManagement_NFStatusNotify": [("TS29510_Nnrf_NFManagement", "NotificationData", False)],
    "Nnsacf_SliceEventExposure_Notify": [
        ("TS29536_Nnsacf_SliceEventExposure", "SACEventReport", False)
    ],
    "Nsmf_EventExposure_Notify": [
        ("TS29508_Nsmf_EventExposure", "NsmfEventExposureNotification", False)
    ],
    "Nudm_EE_EventOccurrenceNotification": [("TS29503_Nudm_EE", "MonitoringReport", True)],
    "Nudm_SDM_Notification": [("TS29503_Nudm_SDM", "ModificationNotification", False)],
    "Nupf_EventExposure_Notify": [("TS29564_Nupf_EventExposure", "NotificationData", False)],
}
# These files indent the content of an unsubscription's answer into its description.
_UNSENT = {
    "TS29574_Ndccf_DataManagement": "NdccfDataSubscriptionNotification",
    "TS29520_Nnwdaf_DataManagement": "NnwdafDataManagementNotif",
}
_APIS = re.compile(r"TS295\d\d_N.*")


@cache
def oas_check():
    spec = importlib.util.spec_from_file_location("oas_check", reference("tools/oas_check.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def assert_conforms(api, name, value):
    if checks_messages():
        assert oas_check().errors(api, name, value) == []


@cache
def _files_by_root():
    """Only the head of each file is read, since parsing all of them takes seconds."""
    found = {}
    for file in reference("3gpp/openapi").glob("*.yaml"):
        root = re.search(r"\{apiRoot\}(/[\w-]+/v\d)", file.read_text(encoding="utf-8")[:3000])
        if root and _APIS.fullmatch(file.stem):
            found[root[1]] = file.stem
    return found


@cache
def _operation(method, path):
    """The file and the operation; (None, None) for a path outside the 3GPP APIs."""
    root = "/".join(path.split("/")[:3])
    api = _files_by_root().get(root)
    if api:
        for template, item in oas_check().document(api)["paths"].items():
            if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", root + template), path):
                return api, item.get(method.lower())
    return None, None


def _errors(api, schema, value):
    if "$ref" in schema:
        file, pointer = schema["$ref"].split("#")
        name = pointer.rpartition("/")[2]
        # TS 29.515 has it be both an object and an array, which nothing can.
        name = "LocationData" if name == "LocationDataExt" else name
        return oas_check().errors(file.removesuffix(".yaml") or api, name, value)
    if schema.get("type") == "array":
        if not isinstance(value, list) or len(value) < schema.get("minItems", 0):
            return ["should be an array with items"]
        return [error for item in value for error in _errors(api, schema["items"], item)]
    return []


def _content_errors(api, holder, text):
    if not holder.get("content"):
        return ["should have no body"] if text else []
    if not text:
        return ["should have a body"]
    return _errors(api, next(iter(holder["content"].values())).get("schema", {}), json.loads(text))


def _notification_errors(message):
    found = []
    for api, name, many in CALLBACKS.get(message["callback"], []):
        schema = {"$ref": f"#/components/schemas/{name}"}
        schema = {"type": "array", "items": schema, "minItems": 1} if many else schema
        if not (errors := _errors(api, schema, json.loads(message["body"]))):
            return []
        found += errors
    return found or [f"unknown callback {message['callback']}"]


def _request_errors(message):
    url = urlsplit(message["url"])
    api, operation = _operation(message["method"], url.path)
    if operation is None:
        return []
    found = _content_errors(api, operation.get("requestBody", {}), message["body"])
    parameters = {each.get("name"): each for each in operation.get("parameters", [])}
    for name, text in parse_qsl(url.query):
        if name not in parameters:
            found.append(f"unknown parameter {name}")
        elif "content" in parameters[name]:
            found += _content_errors(api, parameters[name], text)
    return found


def _response_errors(message):
    api, operation = _operation(message["method"], message["route"])
    answers = {str(code): each for code, each in (operation or {}).get("responses", {}).items()}
    answer = answers.get(str(message["status"]))
    if message["status"] >= 400:
        if message["mediaType"] != "application/problem+json":
            return ["an error should be application/problem+json"]
        if not (answer and "content" in answer):
            return oas_check().errors(
                "TS29571_CommonData", "ProblemDetails", json.loads(message["body"])
            )
    if operation is None:
        return []
    if answer is None:
        return ["the operation has no such status"]
    if api in _UNSENT and message["method"] == "DELETE" and message["body"]:
        schema = {"$ref": f"#/components/schemas/{_UNSENT[api]}"}
        return _errors(api, schema, json.loads(message["body"]))
    return _content_errors(api, answer, message["body"])


def faults_in(folder):
    """What is wrong with the messages that services recorded with the `capture` setting."""
    if not checks_messages():
        return []
    faults = []
    for file in sorted(folder.glob("*.jsonl")):
        # A killed service may leave half a line at the end.
        for line in dict.fromkeys(file.read_text(encoding="utf-8").split("\n")[:-1]):
            message = json.loads(line)
            if "status" in message:
                errors = _response_errors(message)
            elif message["callback"]:
                errors = _notification_errors(message)
            else:
                errors = _request_errors(message)
            faults += [f"{file.stem}: {errors[:3]} in {line[:600]}"] if errors else []
    return faults
