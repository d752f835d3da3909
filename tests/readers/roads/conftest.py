"""A stand-in for Overpass and Nominatim on loopback. No test in this folder can reach anything else."""

import json
import socket
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus

import pytest
import shapely

from tests.readers.roads.town import TOWN, grid_node, nodes_of


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch, tmp_path):
    def guarded(lookup):
        def look_up(host, *args, **kwargs):
            if host != "127.0.0.1":
                pytest.fail(f"a test looked up {host}")
            return lookup(host, *args, **kwargs)

        return look_up

    for name in ("getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, name, guarded(getattr(socket, name)))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("GEOCOMBI_CACHE", str(tmp_path / "cache"))


class StandIn(ThreadingHTTPServer):
    """Serves the town. `faults` are the pairs of status and body to give first; a body of None never ends."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Answer)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked, self.faults = [], []
        nodes = [dict(zip(("lon", "lat"), grid_node(n), strict=True), type="node", id=n) for n in nodes_of(TOWN)]
        ways = [{"type": "way", "id": n, "nodes": way, "tags": tags} for n, (way, tags) in enumerate(TOWN, 1)]
        self.town = {"elements": nodes + ways}


class Answer(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(unquote_plus(self.path))
        place = {"display_name": "Vila Nova, Equator", "importance": 1, "lat": 0, "lon": 0}
        place |= {"boundingbox": [0, 0.01, 0, 0.01], "geojson": shapely.box(0, 0, 0.01, 0.01).__geo_interface__}
        self.reply([place])

    def do_POST(self):
        self.server.asked.append(unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.reply(self.server.town)

    def reply(self, usual):
        status, body = self.server.faults.pop(0) if self.server.faults else (200, usual)
        self.send_response(status)
        self.end_headers()
        with suppress(OSError):
            while body is None:
                self.wfile.write(b" ")
                time.sleep(0.01)
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with StandIn() as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("GEOCOMBI_OVERPASS_URL", stand_in.url)
        monkeypatch.setenv("GEOCOMBI_NOMINATIM_URL", stand_in.url)
        monkeypatch.setattr("geocombi.readers.roads.servers.RETRY_PAUSES_S", (0.01, 0.01))
        yield stand_in
        stand_in.shutdown()
