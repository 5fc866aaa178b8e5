"""What the dashboard's routes promise, with no browser."""

import re

import httpx
import pytest

from tests.deployment import READ_TOKEN, ROOT
from tests.probes import probe


@pytest.fixture(scope="module")
def run(shared):
    return shared.client.submit(probe(60, name="\"'; <script>é")).wait(180, progress=False)


@pytest.fixture
def stranger(shared):
    with httpx.Client(base_url=shared.url, trust_env=False, timeout=60) as stranger:
        yield stranger


def test_the_page_needs_no_token_and_may_load_nothing_foreign(stranger):
    page = stranger.get("/")
    assert page.headers["content-type"].startswith("text/html")
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    for address in re.findall(r'(?:src|href)="([^#"][^"]*)"', page.text):
        assert stranger.get(address).status_code == 200
    assert stranger.get("/dashboard/..%2Fsettings.py").status_code == 404


@pytest.mark.parametrize("route", ["figure", "choices", "throughput", "definition", "pass"])
def test_data_need_a_token_and_the_read_only_one_will_do(stranger, run, route):
    address = f"/v1/dashboard/studies/{run.id}/{route}"
    assert stranger.get(address).status_code == 401
    reader = {"Authorization": f"Bearer {READ_TOKEN}"}
    assert stranger.get(address, headers=reader).status_code == 200
    assert (
        stranger.get(address, headers=reader | {"Origin": "http://other.test"}).status_code == 403
    )
    assert stranger.get(address.replace(run.id, "f" * 16), headers=reader).status_code == 404


def test_a_pass_is_good_for_one_download(shared, stranger, run):
    issued = shared.http.get(f"/v1/dashboard/studies/{run.id}/pass").json()["pass"]
    assert 0 < shared.redis.ttl(f"thermosweep:pass:{issued}") <= 60
    first, second = (stranger.get(f"/dashboard/downloads/{issued}?format=csv") for _ in range(2))
    assert len(first.text.splitlines()) == 61
    assert first.headers["content-disposition"] == f'attachment; filename="{run.id}.csv"'
    assert second.status_code == 403


def test_the_area_under_the_throughput_is_the_points(shared, run):
    found = shared.http.get(f"/v1/dashboard/studies/{run.id}/throughput").json()
    assert sum(found["points_per_second"]) * found["bin_seconds"] == pytest.approx(60)


def test_every_example_on_offer_can_be_planned(shared):
    offered = shared.http.get("/v1/dashboard/examples").json()
    assert len(offered) > len(list(ROOT.glob("examples/*.yaml"))) / 2
    for example in offered:
        assert shared.http.post("/v1/plan", content=example["text"]).is_success, example["name"]


def test_private_routes_are_not_advertised(shared):
    paths = shared.http.get("/openapi.json").json()["paths"]
    assert "/metrics" in paths
    assert not [path for path in paths if "dashboard" in path]
