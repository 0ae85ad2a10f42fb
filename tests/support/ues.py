"""What sources report of UEs' traffic, and how a request names UEs."""

from tests.support.analytics import iso, supi

EMBB, IOT = {"sst": 1}, {"sst": 2}


def ues(*numbers):
    return {"supis": [supi(number) for number in numbers]}


def flow_to(address, port=5000):
    return f"permit out 6 from {address} 443 to 10.45.0.1 {port}"


def usage_report(time, ue, seconds=60, up=100, down=1000, app="web", flow=None, **session):
    volumes = {"ulVolume": f"{up} B", "dlVolume": f"{down} B"}
    measured = {"appId": app, "volumeMeasurement": volumes}
    measured |= {"flowInfo": {"flowDescription": flow}} if flow else {}
    return {
        "eventType": "USER_DATA_USAGE_MEASURES",
        "supi": supi(ue),
        "ueIpv4Addr": "10.45.0.1",
        "dnn": "internet",
        "snssai": EMBB,
        "startTime": iso(time),
        "timeStamp": iso(time + seconds),
        "userDataUsageMeasurements": [measured],
        **session,
    }


def refused_at(reply):
    """The pointer of a 400, without the name of its query parameter."""
    assert reply.status == 400, reply.status
    return reply.problem["invalidParams"][0]["param"].partition("/")[2]
