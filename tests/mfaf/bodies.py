"""Numbered AMF reports, in and out."""

from tests.support.sources import REPORTS


def amf(*numbers, **changes):
    reports = [REPORTS["amf"] | {"numberOfUes": n} | changes for n in numbers]
    return {"notifyCorrelationId": "c", "reportList": reports}


def numbers(consumer):
    notifications = [body["dataAnaNotif"]["dataNotif"] for body in consumer.received]
    return [n["reportList"][0]["numberOfUes"] for d in notifications for n in d["amfEventNotifs"]]
