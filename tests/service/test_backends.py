"""Redis over TLS, and stores that must be refused."""

import datetime
import ipaddress
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.deployment import REDIS_PASSWORD, free_port, s3_environment, until
from tests.probes import assert_whole, probe
from tests.relay import Relay
from thermosweep_core.host import usable_cores


def write_certificate(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, path.stem)])
    day = datetime.timedelta(days=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(address, critical=False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    path.write_bytes(
        certificate.public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
    return path


def test_redis_over_tls_with_its_certificate_checked(deployment):
    own, other = (write_certificate(deployment.folder / f"{name}.pem") for name in ("own", "other"))
    front = Relay(deployment.redis_port, certificate=own)
    url = f"rediss://:{REDIS_PASSWORD}@127.0.0.1:{front.port}/1?ssl_ca_certs="
    deployment.set(redis_url=f"{url}{own}")
    deployment.up(slots=1)
    assert_whole(deployment.client.submit(probe(8)), probe(8))
    deployment.start_worker(1, env={"THERMOSWEEP_REDIS_URL": f"{url}{other}"})
    until(lambda: "certificate verify failed" in deployment.log("worker"))
    front.close()


class OverwritingS3(BaseHTTPRequestHandler):
    """Accepts If-None-Match and overwrites all the same, as some real servers do."""

    def do_PUT(self):
        self.server.objects[self.path] = self.rfile.read(int(self.headers["Content-Length"]))
        self.answer(200)

    def do_GET(self):
        found = self.server.objects.get(self.path)
        self.answer(200 if found else 404, found or b"")

    def do_DELETE(self):
        self.answer(204)

    def do_POST(self):
        self.answer(200, b"<DeleteResult><Deleted><Key>any</Key></Deleted></DeleteResult>")

    def answer(self, code, body=b""):
        self.send_response(code)
        self.send_header("ETag", '"1"')
        self.send_header("Last-Modified", self.date_time_string())
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


@pytest.mark.parametrize("command", [["serve", "--port", "0"], ["worker"]], ids=["serve", "worker"])
def test_a_store_that_ignores_put_if_absent_is_refused(machine, command):
    with ThreadingHTTPServer(("127.0.0.1", 0), OverwritingS3) as server:
        server.objects = {}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        machine.set(store="s3://sweeps", redis_url=f"unix://{machine.folder}/unused")
        refused = machine.cli(*command, env=s3_environment(server.server_port))
        server.shutdown()
    assert refused.returncode == 2 and "ignores put-if-absent" in refused.stderr


def test_a_store_of_a_newer_format_is_refused_by_name(machine):
    (machine.folder / "thermosweep.json").write_text(json.dumps({"format": 2}))
    refused = machine.cli("list", env={"THERMOSWEEP_STORE": str(machine.folder)})
    assert refused.returncode == 2
    assert "store format 2" in refused.stderr and "upgrade thermosweep" in refused.stderr
    assert not machine.processes()


def test_doctor_says_what_to_do(shared, machine):
    found = {check["part"]: check for check in json.loads(shared.cli("doctor", "--json").stdout)}
    assert {part: check["verdict"] for part, check in found.items()} == dict.fromkeys(
        ["service", "redis", "store", "workers", "mpi"], "ok"
    ) | {"dask": "warning"}
    assert "THERMOSWEEP_DASK_SCHEDULER" in found["dask"]["detail"]
    for setting, scheme, remedy in [
        ("URL", "http", "thermosweep serve"),
        ("REDIS_URL", "redis", "THERMOSWEEP_REDIS_URL"),
    ]:
        unwell = machine.cli(
            "doctor", env={f"THERMOSWEEP_{setting}": f"{scheme}://127.0.0.1:{free_port()}"}
        )
        assert unwell.returncode == 1 and remedy in unwell.stdout


@pytest.mark.parametrize(
    ("quota", "most"), [("150000 100000", 1), ("20000 100000", 1), ("max 100000", None)]
)
def test_a_container_limit_sets_the_cores(tmp_path, quota, most):
    unlimited = usable_cores(tmp_path)
    (tmp_path / "cpu.max").write_text(quota + "\n")
    assert usable_cores(tmp_path) == (most or unlimited)
