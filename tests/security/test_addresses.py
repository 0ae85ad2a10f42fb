"""The guard alone. Nothing here connects, or asks DNS."""

import pytest

from sbi_common.http.addresses import Forbidden, Guard, host_of, is_allowed

ANY = ["0.0.0.0/0", "::/0"]


def guard(networks=ANY, **names):
    async def resolve(host):
        return names[host]

    return Guard(networks, resolve)


@pytest.mark.parametrize(
    "host",
    [
        *("169.254.169.254", "169.254.0.0", "169.254.255.255", "169.254.169.254."),
        *("2852039166", "0xa9fea9fe", "0251.0376.0251.0376", "169.254.43518", "%31%36%39.254.1.1"),
        *("\u2460\u2465\u2468.254.1.1", "169\u3002254\u30021\u30021"),
        *("[::ffff:169.254.169.254]", "[::ffff:a9fe:a9fe]", "[::169.254.169.254]"),
        *("[::ffff:0:a9fe:a9fe]", "[64:ff9b::a9fe:a9fe]", "[2002:a9fe:a9fe::1]"),
        *("[fe80::1]", "[FEBF::1]", "[fd00:ec2::254]", "100.100.100.200"),
        *("0.0.0.0", "0", "[::]", "224.0.0.1", "[ff02::1]", "255.255.255.255"),
        *("10.0.0.1@169.254.169.254", "169.254.169.254\\@10.0.0.1", "169.254.169.254#@10.0.0.1"),
    ],
)
async def test_link_local_is_refused_however_it_is_spelt(host):
    with pytest.raises(Forbidden, match="outside the networks"):
        await guard().pins(f"http://{host}/x")


@pytest.mark.parametrize(
    "url",
    [
        *(
            "file:///x",
            "ftp://a/",
            "//a/",
            "/a",
            "",
            "http://",
            "http:///a",
            "http:a",
            "http://a:0",
        ),
        *(
            "http://a b/",
            "http://a/\n",
            "http://[fe80::1%25eth0]/",
            "http://a:65536",
            "http://\ud800",
        ),
    ],
)
def test_only_absolute_http_urls_pass(url):
    with pytest.raises(Forbidden, match="absolute http"):
        host_of(url)


@pytest.mark.parametrize(
    ("address", "networks", "allowed"),
    [
        ("169.253.255.255", ANY, True),
        ("169.255.0.0", ANY, True),
        ("::1", ANY, True),
        ("10.1.255.255", ["10.1.0.0/16"], True),
        ("10.2.0.0", ["10.1.0.0/16"], False),
        ("::ffff:10.1.0.1", ["10.1.0.0/16"], True),
        ("::ffff:127.0.0.1", ["::/0"], False),
        ("::1", ["0.0.0.0/0"], False),
        ("fe80::1%eth0", ANY, False),
        ("169.254.7.1", ["169.0.0.0/8"], False),
        ("169.254.7.1", ["169.254.7.0/24"], True),
        ("169.254.169.254", [*ANY, "169.254.7.0/24"], False),
        ("10.0.0.1", [], False),
    ],
)
def test_the_operators_networks_decide(address, networks, allowed):
    assert is_allowed(address, networks) is allowed


async def test_a_name_is_judged_by_its_addresses_and_pinned_to_the_allowed_ones():
    names = guard(["10.0.0.0/8"], mixed=["169.254.169.254", "10.0.0.7"], outside=["192.0.2.1"])
    assert await names.pins("https://MIXED:8443/x") == [("mixed", "10.0.0.7")]
    assert await names.pins("https://10.0.0.7/x") == []
    with pytest.raises(Forbidden):
        await names.pins("http://outside/x")
