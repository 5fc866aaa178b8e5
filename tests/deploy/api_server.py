"""A stand-in for the Kubernetes API, with just enough for helm to look up an installed Secret."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def _answers(objects, secret):
    namespace, name = secret["metadata"]["namespace"], secret["metadata"]["name"]
    answers = {
        "/version": {"major": "1", "minor": "37", "gitVersion": "v1.37.0"},
        "/api": {"versions": ["v1"]},
        "/apis": {"groups": []},
        f"/api/v1/namespaces/{namespace}/secrets/{name}": secret,
    }
    for kind, by_name in objects.items():
        version = next(iter(by_name.values()))["apiVersion"]
        group, _, number = version.rpartition("/")
        path = f"/apis/{version}" if group else "/api/v1"
        if group and path not in answers:
            versions = [{"groupVersion": version, "version": number}]
            answers["/apis"]["groups"].append({"name": group, "versions": versions})
        listed = answers.setdefault(path, {"groupVersion": version, "resources": []})
        listed["resources"].append({"name": f"{kind.lower()}s", "kind": kind, "namespaced": True})
    return answers


@contextmanager
def api_server(objects, secret):
    """Yields its address. It knows the kinds of these objects, and holds only the one Secret."""
    answers = _answers(objects, secret)

    class Api(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = answers.get(self.path.partition("?")[0])
            self.send_response(200 if answer else 404)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(answer or {}).encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Api) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
