import httpx
import pytest

import thermosweep as ts
from tests.deployment import (
    COMMAND,
    READ_TOKEN,
    REDIS_PASSWORD,
    TOKEN,
    free_port,
    is_listening,
    until,
)
from tests.probes import probe


def every_route(deployment):
    paths = deployment.http.get("/openapi.json").json()["paths"]
    routes = [(method.upper(), path) for path, methods in paths.items() for method in methods]
    return [(method, path.replace("{id}", "0" * 16)) for method, path in routes if "/v1/" in path]


@pytest.mark.parametrize(
    "authorization", ["", "Bearer", "Bearer wrong", f"Basic {TOKEN}", f"Bearer {TOKEN}x"]
)
def test_every_route_needs_a_token(shared, authorization):
    for method, path in every_route(shared):
        answer = shared.http.request(method, path, headers={"Authorization": authorization})
        assert answer.status_code == 401, (method, path)
    assert shared.http.get("/readyz", headers={"Authorization": authorization}).status_code == 200


def test_a_read_only_token_reads_and_cannot_act(shared):
    run = shared.client.submit(probe(4, name="read only")).wait(progress=False)
    with ts.Client(shared.url, READ_TOKEN) as reader:
        assert len(reader.get(run.id).results().to_pandas()) == 4
    for method, path in every_route(shared):
        answer = shared.http.request(
            method, path, headers={"Authorization": f"Bearer {READ_TOKEN}"}
        )
        assert (answer.status_code == 403) == (method != "GET"), (method, path)


def test_bad_requests_are_answered_in_words(shared):
    def refusal(method, path, **options):
        answer = shared.http.request(method, path, **options)
        return answer.status_code, answer.json()["detail"]

    assert refusal("POST", "/v1/studies", content="model: drr")[1].startswith(
        "model: unknown model"
    )
    assert refusal("POST", "/v1/studies", content=b"\xff")[0] == 422
    assert refusal("POST", "/v1/studies?weight=nan", content="model: probe")[0] == 422
    assert refusal("GET", "/v1/studies/%2e%2e")[0] == 404
    endless = (b" " * 2**20 for _ in range(65))
    code, detail = refusal("POST", "/v1/studies", content=endless)
    assert code == 413 and "64 MB" in detail


def test_serve_refuses_an_open_address_without_a_token(machine):
    refused = machine.cli("serve", "--host", "0.0.0.0")
    assert refused.returncode == 2 and "THERMOSWEEP_TOKEN" in refused.stderr


def test_without_a_token_web_pages_are_kept_out(machine):
    port = free_port()
    serving = machine.start("serve", COMMAND, "serve", "--port", port, "--workers", 0)
    until(lambda: is_listening(port))
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as http:
        rebound = http.get("/v1/studies", headers={"Host": f"page.example:{port}"})
        forged = http.post(
            "/v1/studies", content="model: probe", headers={"Origin": "http://page.example"}
        )
        assert (rebound.status_code, forged.status_code) == (403, 403)
        assert (
            until(lambda: http.get("/readyz").is_success) and http.get("/v1/studies").json() == []
        )
    serving.terminate()
    assert serving.wait() == 0 and not machine.processes()


def test_secrets_reach_no_log_error_or_stored_file(deployment):
    deployment.up(slots=1).client.submit(probe(4)).wait(progress=False)
    deployment.redis_process.kill()
    until(lambda: "redis://" in deployment.log("worker"), what="Celery to log its broker's address")
    texts = [
        deployment.log("service"),
        deployment.log("worker"),
        deployment.http.get("/readyz").text,
    ]
    texts += [deployment.cli("doctor").stdout]
    texts += [
        deployment.cli(
            "worker", env={"THERMOSWEEP_REDIS_URL": f"http://:{REDIS_PASSWORD}@localhost"}
        ).stderr
    ]
    assert "Redis does not answer" in texts[2] and "Redis does not answer" in texts[3]
    texts += [path.read_text() for path in deployment.store.rglob("*.json")]
    assert not [s for s in (TOKEN, READ_TOKEN, REDIS_PASSWORD) if s in "".join(texts)]
