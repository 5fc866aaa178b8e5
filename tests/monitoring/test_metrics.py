import json
import re
import subprocess

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.deployment import READ_TOKEN, ROOT, until
from tests.monitoring.tools import required
from tests.probes import probe

FILES = ROOT / "deploy" / "monitoring"


def scrape(deployment):
    answer = deployment.http.get("/metrics", headers={"Authorization": f"Bearer {READ_TOKEN}"})
    families = text_string_to_metric_families(answer.raise_for_status().text)
    return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}


def promtool(*arguments, **options):
    command = [required("promtool"), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd=FILES, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def grafana_queries():
    panels = json.loads((FILES / "grafana-dashboard.json").read_text())["panels"]
    return [target["expr"] for panel in panels for target in panel["targets"]]


def test_the_metrics_count_what_happened_under_fixed_labels(shared):
    until(lambda: not any(shared.http.get("/v1/backlog").json().values()))
    before = scrape(shared)
    done = shared.client.submit(probe(80, name="counted")).wait(180, progress=False).status()
    stuck = shared.client.submit(probe(3, name="stuck", model="probe-pieces", fanout="dask"))
    after, waiting = scrape(shared), stuck.status().chunks
    stuck.delete()
    assert after.keys() == before.keys()
    rise = {key: after[key] - before[key] for key in after}
    assert rise["thermosweep_points_total",] == 80
    assert rise["thermosweep_chunk_duration_seconds_count",] == done.chunks
    assert rise["thermosweep_studies", "finished"] == rise["thermosweep_stalled_studies",] == 1
    assert after["thermosweep_backlog_chunks", "dask"] == waiting
    assert after["thermosweep_progress_age_seconds",] > 0
    assert after["thermosweep_workers", "alive"] == 1
    assert (
        after["thermosweep_worker_slots", "busy"] + after["thermosweep_worker_slots", "free"] == 2
    )
    assert httpx.get(f"{shared.url}/metrics", trust_env=False).status_code == 401


def test_the_rules_the_graphs_and_the_manual_name_only_real_metrics(shared):
    served = {name for name, *_ in scrape(shared)}
    rules = (FILES / "alerts.yaml").read_text()
    assert set(re.findall(r"thermosweep_\w+", rules + " ".join(grafana_queries()))) <= served
    manual = (ROOT / "docs" / "monitoring.md").read_text(encoding="utf-8")
    families = {re.sub(r"_(bucket|count|sum)$", "", name) for name in served}
    assert set(re.findall(r"`(thermosweep_\w+)", manual)) == families


def test_promtool_accepts_the_metrics(shared):
    promtool("check", "metrics", input=shared.http.get("/metrics").text)


def test_promtool_tests_the_alerts():
    promtool("test", "rules", "alerts.test.yaml")


def test_promtool_accepts_the_queries_of_the_graphs(tmp_path):
    queries = (query.replace("$__rate_interval", "5m") for query in grafana_queries())
    rules = [{"record": f"query_{n}", "expr": query} for n, query in enumerate(queries)]
    (file := tmp_path / "rules.yaml").write_text(
        json.dumps({"groups": [{"name": "g", "rules": rules}]})
    )
    promtool("check", "rules", file)
