"""What takes the place of a Python, of the engine, and of OpenStreetMap's servers."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus
from xml.etree import ElementTree

from planner import TOWN


def program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


class MapServer(ThreadingHTTPServer):
    """Nominatim and Overpass on loopback, which know the sample town. Roads are sent only while `answering` is set."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Answer)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked, self.answering = [], threading.Event()
        osm = ElementTree.parse(TOWN / "roads.osm")
        self.nodes, self.ways = list(map(_node, osm.iter("node"))), list(map(_way, osm.iter("way")))


def _node(node):
    return {"type": "node", "id": int(node.get("id")), "lon": float(node.get("lon")), "lat": float(node.get("lat"))}


def _way(way):
    tags = {tag.get("k"): tag.get("v") for tag in way.iter("tag")}
    return {"type": "way", "id": int(way.get("id")), "nodes": [int(n.get("ref")) for n in way.iter("nd")], "tags": tags}


class _Answer(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(unquote_plus(self.path))
        lons, lats = (sorted(node[axis] for node in self.server.nodes) for axis in ("lon", "lat"))
        ring = [(lons[x], lats[y]) for x, y in ((0, 0), (-1, 0), (-1, -1), (0, -1), (0, 0))]
        place = {"display_name": "The town", "importance": 1, "lon": lons[0], "lat": lats[0]}
        place["boundingbox"] = [lats[0], lats[-1], lons[0], lons[-1]]
        self._reply([{**place, "geojson": {"type": "Polygon", "coordinates": [ring]}}])

    def do_POST(self):
        self.server.asked.append(unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.server.answering.wait()
        self._reply({"elements": self.server.nodes + self.server.ways})

    def _reply(self, body):
        with suppress(OSError):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
