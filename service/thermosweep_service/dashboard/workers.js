// The workers, dead ones first.

import { json, poll } from "./api.js";
import { h, render, setText, table } from "./dom.js";
import * as words from "./words.js";

const HEADINGS = ["Worker", "State", "Busy", "Queues", "Last heard"];

function cells(worker) {
  return [
    h("span", { class: "name" }, worker.name),
    words.badge(worker.alive ? "alive" : "dead"),
    worker.alive ? `${worker.busy} of ${worker.slots}` : words.NOTHING,
    [worker.queues.join(", "), ...Object.entries(worker.lacks).map(([queue, why]) => h("small", {}, `not ${queue}: ${why}`))],
    worker.heard,
  ].map((cell) => (Array.isArray(cell) ? h("div", {}, cell) : cell));
}

export function workersPage(page) {
  const totals = h("p", { class: "muted" }, "Loading…");
  const listing = h("div", { class: "card flush" });
  poll(page, 1000, async () => {
    const workers = (await json("workers"))
      .sort((a, b) => a.alive - b.alive)
      .map(({ seen, seconds_silent, ...worker }) => ({
        ...worker,
        heard: seconds_silent < 4 ? "just now" : `${words.duration(seconds_silent)} ago`,
      }));
    const alive = workers.filter((worker) => worker.alive);
    const sum = (field) => words.count(alive.reduce((total, worker) => total + worker[field], 0));
    setText(totals, `${alive.length} alive · ${workers.length - alive.length} dead · ${sum("busy")} of ${sum("slots")} processes busy`);
    render(listing, workers, () =>
      workers.length
        ? table(HEADINGS, workers.map(cells), "stacked")
        : h("p", { class: "empty" }, "No worker is running. Start one with thermosweep worker."));
  });
  return [h("div", { class: "heading" }, h("div", {}, h("h1", {}, "Workers"), totals)), listing];
}
