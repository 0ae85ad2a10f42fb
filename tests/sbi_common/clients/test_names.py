"""The readable name of an NF whose profile has none."""

import pytest

from sbi_common.clients.names import address_of, name_of


def profile(number, nf_type, host="127.0.0.5", ports=(7777,), service="namf-comm", **more):
    services = [{"serviceName": service, "ipEndPoints": [{"port": port}]} for port in ports]
    hosts = {"ipv6Addresses" if ":" in host else "ipv4Addresses": [host]} if host else {}
    return {"nfInstanceId": f"ID{number}", "nfType": nf_type, "nfServices": services} | hosts | more


@pytest.mark.parametrize(
    ("given", "name"),
    [
        (profile(1, "AMF"), "amf@127.0.0.5"),
        (profile(1, "AMF", nfInstanceName="North 1"), "North 1"),
        (profile(1, "SMF", "2001:DB8::1"), "smf@[2001:db8::1]"),
        (profile(1, "UDM", "", fqdn="UDM.example.org"), "udm@udm.example.org"),
        (profile(1, "UDM", ""), "udm@id1"),
        (profile(1, "NWDAF", service="nnwdaf-analyticsinfo"), "anlf@127.0.0.5"),
        (profile(1, "NWDAF", service="nnwdaf-mlmodelprovision"), "mtlf@127.0.0.5"),
        (profile(1, "NWDAF", ports=()), "nwdaf@127.0.0.5"),
    ],
)
def test_an_nf_is_named_by_its_type_and_host(given, name):
    assert name_of(given) == name_of(given, [given]) == name


def test_only_what_is_needed_to_tell_two_apart_is_added():
    profiles = [
        profile(1, "AMF"),
        profile(2, "AMF", ports=(7778,)),
        profile(3, "AMF", "127.0.0.6"),
        profile(4, "AMF", "127.0.0.6", nfInstanceName="named"),
        profile(5, "SMF"),
        profile(6, "SCP", ports=()),
        profile(7, "SCP", ports=()),
    ]
    assert [name_of(each, profiles) for each in profiles] == [
        "amf@127.0.0.5:7777",
        "amf@127.0.0.5:7778",
        "amf@127.0.0.6",
        "named",
        "smf@127.0.0.5",
        "scp@127.0.0.5/id6",
        "scp@127.0.0.5/id7",
    ]


def test_the_order_of_services_does_not_change_the_address():
    one, other = profile(1, "AMF", ports=(80, 8000)), profile(2, "AMF", ports=(8000, 80))
    assert address_of(one) == address_of(other) == ("127.0.0.5", 80)


def test_services_that_are_listed_only_for_tokens_are_another_nfs():
    mtlf = profile(1, "NWDAF", ports=(9002,), service="nnwdaf-mlmodelprovision")
    (listed,) = profile(2, "NWDAF", ports=(9001,), service="nnwdaf-analyticsinfo")["nfServices"]
    mtlf["nfServices"].append(listed | {"nfServiceStatus": "UNDISCOVERABLE"})
    assert (name_of(mtlf), address_of(mtlf).port) == ("mtlf@127.0.0.5", 9002)
