"""Sessions and their traffic, for the analytics that join other reports to them."""

import math

from tests.support.analytics import DAY, HOUR, iso, period, smf_report, supi

EMBB, URLLC = {"sst": 1}, {"sst": 2}


def address(ue):
    return f"10.0.0.{ue}"


def ues(*numbers):
    return {"supis": [supi(number) for number in numbers]}


def established(time, ue, snssai=EMBB, dnn="internet", **attributes):
    own = {"pduSeId": 1, "snssai": snssai, "dnn": dnn, "ipv4Addr": address(ue)} | attributes
    return smf_report("PDU_SES_EST", time, ue, **own)


def upf_report(event, time, ue, **attributes):
    return {"eventType": event, "timeStamp": iso(time), "ueIpv4Addr": address(ue)} | attributes


def usage(time, ue, down, up=0, snssai=EMBB, app="video"):
    volume = {"dlVolume": f"{down} B", "ulVolume": f"{up} B"}
    own = {"supi": supi(ue), "snssai": snssai, "startTime": iso(time)}
    own["userDataUsageMeasurements"] = [{"appId": app, "volumeMeasurement": volume}]
    return upf_report("USER_DATA_USAGE_MEASURES", time + 60, ue, **own)


def daily_wave(nwdaf, step=HOUR):
    """Three days of (time, value), and the hour of the next top, of 90. It is now at about 50."""
    now = nwdaf.clock.now()
    times = [now - step * (n - 0.5) for n in range(3 * DAY // step, 0, -1)]
    wave = [(t, 50 + 40 * math.sin(2 * math.pi * (t - now) / DAY)) for t in times]
    return wave, period(now + 6 * HOUR, now + 7 * HOUR)


def unavailable(reply):
    return (reply.status, reply.problem["cause"]) == (500, "UNAVAILABLE_DATA")
