"""Who may read the live page's state, and who may press its controls."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from cav_tools.live.server import Site, serving
from cav_traffic_sim.car.cockpit import Control


@pytest.fixture
def pressed():
    return []


@pytest.fixture
def port(pressed):
    with serving(Site("page", dict, lambda control: not pressed.append(control)), 0) as address:
        yield urlsplit(address).port


def status(port, method, path, **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, headers={name: text.format(port) for name, text in headers.items()})
        return connection.getresponse().status


@pytest.mark.parametrize("host", ["127.0.0.1:{}", "localhost:{}", "localhost:9000"])
def test_the_page_itself_may_press_even_through_a_tunnel(port, pressed, host):
    assert status(port, "POST", "/press/brake", Host=host, Origin=f"http://{host}") == 200
    assert pressed == [Control.BRAKE]


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "null"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "elsewhere.example:{}", "Origin": "http://elsewhere.example:{}"},
        {"Host": "localhost.example:{}", "Origin": "http://localhost.example:{}"},
    ],
)
def test_no_other_origin_may(port, pressed, headers):
    assert (status(port, "POST", "/press/brake", **headers), pressed) == (403, [])


def test_a_link_presses_nothing_and_another_host_reads_nothing(port, pressed):
    assert status(port, "GET", "/press/brake") == 404
    assert status(port, "POST", "/press/eject", Origin="http://127.0.0.1:{}") == 404
    assert [status(port, "GET", "/state", Host=host) for host in ("localhost:{}", "elsewhere.example:{}")] == [200, 403]
    assert pressed == []


def test_it_listens_on_loopback_only_and_leaves_a_taken_port(port):
    with serving(Site("page", dict, lambda _: False), port) as address:
        other = urlsplit(address).port
        listening = {one.laddr for one in psutil.Process().net_connections("tcp") if one.status == psutil.CONN_LISTEN}
        assert {one for one in listening if one.port in (port, other)} == {("127.0.0.1", port), ("127.0.0.1", other)}
        assert other != port
        assert status(other, "POST", "/press/brake", Origin="http://127.0.0.1:{}") == 409
