"""The dashboard in a real browser, against real studies."""

import json

import pyarrow.parquet as pq
from playwright.sync_api import expect

import thermosweep as ts
from tests.deployment import READ_TOKEN, TOKEN, kill, until
from tests.monitoring.receiver import Receiver
from tests.probes import probe

NAME = "<script>alert(1)</script><img src=x onerror=alert(2)>"
FORGERY = """action => {
    const form = Object.assign(document.createElement("form"), {action, method: "post"});
    document.body.appendChild(form).submit();
}"""
SLOW = """
name: watched
model: probe
parameters: {seconds: 0.1, raise_at: [2]}
grid:
  x: {linspace: [1, 400, 400]}
  gain: [1, 2, 3]
"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name)


def state(page):
    return page.locator(".heading .badge")


def points_done(page):
    return region(page, "Progress").get_by_role("progressbar").evaluate("bar => bar.value")


def open_at(page, deployment, place="", token=TOKEN):
    page.goto(f"{deployment.url}/#token={token}")
    expect(page.get_by_role("heading", name="Studies")).to_be_visible()
    page.goto(f"{deployment.url}/#/{place}")


def expect_refusals(page, code):
    assert page.errors
    assert all(f"status of {code}" in error for error in page.errors)
    page.errors.clear()


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(150):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard cannot reach {target}")


def press(page, target):
    tab_to(page, target)
    page.keyboard.press("Enter")


def test_a_study_from_sign_in_to_download_by_keyboard_alone(page, shared):
    page.goto(shared.url)
    expect(page.get_by_label("Token")).to_be_focused()
    page.keyboard.type(f"{TOKEN}\n")
    press(page, page.get_by_role("link", name="Submit"))
    tab_to(page, page.get_by_label("Study, as YAML"))
    page.keyboard.insert_text(SLOW)
    expect(button(page, "Submit")).to_have_count(0)
    press(page, button(page, "Check"))
    expect(region(page, "Plan")).to_contain_text("1,200: 400 x × 3 gain")
    press(page, button(page, "Submit"))
    expect(page.get_by_role("heading", name="watched")).to_be_visible()
    run = shared.client.get(page.url.rpartition("/")[2])
    try:
        first = until(lambda: points_done(page))
        until(lambda: points_done(page) > max(first, 12))
        expect(region(page, "Progress")).to_contain_text("points/s")
        expect(region(page, "Progress")).to_contain_text("ends ")
        expect(page.get_by_role("img", name="lines: y against x, by gain")).to_be_visible()

        press(page, button(page, "Pause"))
        expect(state(page)).to_have_text("paused")
        expect(button(page, "Resume")).to_be_focused()
        until(lambda: not run.status().chunks_running)
        tab_to(page, page.get_by_label("Horizontal axis"))
        page.keyboard.press("ArrowDown")
        expect(page.get_by_role("img", name="lines: y against gain, by x")).to_be_visible()
        expect(region(page, "Failed points")).to_contain_text("213ZeroDivisionError")
        expect(region(page, "Throughput").get_by_role("img")).to_be_visible()
        expect(region(page, "Definition")).to_contain_text("raise_at: [2]")

        with page.expect_download() as download:
            press(page, button(page, "Download Parquet"))
        assert download.value.suggested_filename == f"{run.id}-partial.parquet"
        assert pq.read_table(download.value.path()).num_rows == run.status().points_done
        assert download.value.url.startswith(shared.url)  # streamed, not a Blob
        assert TOKEN not in " ".join([*page.asked, download.value.url])

        paused_at = run.status().points_done
        press(page, button(page, "Resume"))
        until(lambda: points_done(page) > paused_at)
        press(page, button(page, "Cancel"))
        expect(region(page, "History").locator("b")).to_have_text(
            ["cancelled", "resumed", "paused", "submitted"]
        )
        assert all(address.removeprefix("blob:").startswith(shared.url) for address in page.asked)
    finally:
        page.close()  # or it would ask for what is being deleted
        run.delete()


def test_a_slice_is_chosen_and_the_figure_saved(page, shared):
    grid = {"pieces": [1, 2, 3], "gain": [1, 2], "x": {"linspace": [1, 9, 20]}}
    run = shared.client.submit(ts.Study("probe", name="sliced", grid=grid)).wait(progress=False)
    open_at(page, shared, f"studies/{run.id}")
    expect(page.get_by_label("At pieces")).to_have_value("#1")
    page.get_by_label("At pieces").select_option(label="3")
    with page.expect_download() as download:
        button(page, "SVG").click()
    assert "at pieces 3" in download.value.path().read_text(encoding="utf-8")
    page.get_by_role("combobox", name="Figure").select_option("map")
    expect(page.get_by_role("img", name="map: y against x, by gain")).to_be_visible()


def test_names_stay_text_and_every_page_fits_a_phone(page, shared):
    study = ts.Study(
        "probe", name=NAME * 3, parameters={"raise_at": [0]}, grid={"label": [NAME, "b"]}
    )
    run = shared.client.submit(study).wait(progress=False)
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")

    def check(*texts):
        for text in texts:
            expect(text).to_contain_text(NAME)
        assert page.locator("main script, main img[src=x]").count() == 0
        assert page.evaluate("() => document.documentElement.scrollWidth") <= 360

    open_at(page, shared)
    page.get_by_label("Filter").fill(run.id)
    check(page.locator("tbody tr"))
    page.get_by_role("link", name=NAME).click()
    expect(region(page, "Results").get_by_role("img")).to_be_visible()
    check(page.locator("h1"), region(page, "Failed points"))
    assert NAME in page.title()
    page.get_by_role("link", name="Submit").click()
    page.get_by_label("Study, as YAML").fill(json.dumps(study.to_dict()))
    button(page, "Check").click()
    check(region(page, "Plan"))
    page.get_by_role("link", name="Workers").click()
    expect(page.locator("tbody")).to_contain_text("alive")
    check()


def test_an_example_shows_its_plan_and_a_bad_study_its_error(page, shared):
    open_at(page, shared, "submit")
    page.get_by_label("Start from an example").select_option("reflux-scan")
    expect(region(page, "Plan")).to_contain_text("reflux-scan (pyrolysis)")
    page.get_by_label("Study, as YAML").fill("model: probe\ngrid: {gian: [1]}")
    expect(button(page, "Submit")).to_have_count(0)
    button(page, "Check").click()
    expect(page.get_by_role("alert")).to_contain_text("did you mean 'gain'")
    expect_refusals(page, 422)


def test_a_wrong_token_is_refused_and_a_read_only_one_cannot_act(page, shared):
    run = shared.client.submit(probe(9, name="only read", model="probe-pieces", fanout="dask"))
    try:
        page.goto(f"{shared.url}/#token=wrong")
        expect(page.get_by_role("alert")).to_have_text("That token is wrong.")
        expect_refusals(page, 401)
        open_at(page, shared, token=READ_TOKEN)
        assert READ_TOKEN not in page.url
        expect(page.locator("tr", has_text=run.id)).to_contain_text("no worker serves the dask")
        page.get_by_role("link", name="only read").click()
        expect(page.get_by_text("Stalled: no worker serves the dask queue")).to_be_visible()
        expect(page.locator("main").get_by_role("button")).to_have_count(0)
        page.get_by_role("link", name="Submit").click()
        expect(page.get_by_text("This token is read-only")).to_be_visible()
        button(page, "Sign out").click()
        page.reload()
        expect(page.get_by_label("Token")).to_be_visible()
    finally:
        page.close()  # or it would ask for what is being deleted
        run.delete()


def test_retry_a_dead_worker_an_outage_and_a_forged_request(page, deployment):
    """With no token, so that only its origin tells a forged request from a true one."""
    deployment.set(token="", read_token="")
    deployment.up(slots=1)
    (broken := deployment.folder / "broken").touch()
    run = deployment.client.submit(probe(8, broken_while=str(broken), broken_from=7))
    page.goto(f"{deployment.url}/#/studies/{run.id}")
    expect(state(page)).to_have_text("failed")
    expect(page.get_by_role("status")).to_contain_text("libprobe.so is missing")

    with Receiver() as another_site:
        page.goto(another_site.url)
        with page.expect_response(lambda answer: answer.url.endswith("/retry")) as answer:
            page.evaluate(FORGERY, f"{deployment.url}/v1/studies/{run.id}/retry")
        page.wait_for_url("**/retry")
    assert answer.value.status == 403
    assert run.status().state == "failed"

    broken.unlink()
    page.goto(f"{deployment.url}/#/studies/{run.id}")
    button(page, "Retry").click()
    expect(state(page)).to_have_text("finished")

    page.get_by_role("link", name="Workers").click()
    expect(page.locator("tbody .badge")).to_have_text("alive")
    kill(deployment.workers[0])
    expect(page.locator("tbody .badge")).to_have_text("dead", timeout=15_000)

    kill(deployment.service)
    expect(page.get_by_text("Out of date")).to_be_visible()
    deployment.start_service()
    expect(page.get_by_text("Out of date")).to_be_hidden()
    page.errors[:] = [error for error in page.errors if "Failed to load resource" not in error]
