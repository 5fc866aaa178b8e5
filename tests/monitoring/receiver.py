"""A web server on loopback that keeps what is posted to it, and serves an empty page."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._answer(200)

    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        down = self.server.down
        (self.server.refused if down else self.server.notices).append(notice)
        self._answer(503 if down else 200)

    def _answer(self, code):
        self.send_response(code)
        self.send_header("Content-Type", "text/html")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.notices, self.refused, self.down = [], [], False
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def heard(self):
        return [(notice["study"]["name"], notice["event"]) for notice in self.notices]

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
