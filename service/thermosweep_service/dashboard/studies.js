// The list of studies. Rows are changed in place, so that the keyboard's focus stays where it is.

import { json, poll } from "./api.js";
import { h, row, setText, table } from "./dom.js";
import * as words from "./words.js";

const HEADINGS = ["Study", "State", "Progress", "Rate", "Time left", "Submitted"];
const PAGE = 50;

function studyRow(study) {
  const state = words.badge();
  const bar = h("progress", { "aria-label": "Progress" });
  const [done, reason] = [h("small"), h("small", { class: "reason" })];
  const [rate, left] = [h("span"), h("span")];
  const title = [
    h("a", { href: `#/studies/${study.id}`, class: "name" }, study.name),
    h("small", {}, `${study.model} · ${study.id}`),
    reason,
  ];
  const element = row(HEADINGS, [title, state, [bar, done], rate, left, words.moment(study.created)]);
  element.update = (status) => {
    words.showState(state, status);
    words.showProgress(bar, status);
    setText(done, `${words.percent(status)} of ${words.counted(status.points, "point")}`);
    setText(reason, status.reason ?? "");
    setText(rate, words.rate(status));
    setText(left, words.timeLeft(status));
  };
  return element;
}

function overview(studies) {
  const states = new Map();
  for (const study of studies) {
    const state = study.stalled ? "stalled" : study.state;
    states.set(state, (states.get(state) ?? 0) + 1);
  }
  return [...states].map(([state, count]) => `${words.count(count)} ${state}`).join(" · ");
}

export function studiesPage(page) {
  let studies = [];
  let room = PAGE;
  let rows = new Map();
  const totals = h("p", { class: "muted" }, "Loading…");
  const filter = h("input", { type: "search", placeholder: "Name, model, state or id", "aria-label": "Filter", oninput: draw });
  const listing = table(HEADINGS, [], "stacked studies");
  const body = listing.querySelector("tbody");
  const empty = h("p", { class: "empty", hidden: true });
  const more = h("button", { hidden: true, onclick: () => draw((room += PAGE)) }, "Show more");

  function draw() {
    const wanted = filter.value.trim().toLowerCase();
    const matches = studies
      .filter((s) => [s.name, s.model, s.state, s.stalled ? "stalled" : "", s.id].join(" ").toLowerCase().includes(wanted))
      .sort((a, b) => words.isActive(b) - words.isActive(a));
    const shown = matches.slice(0, room);
    const before = rows;
    rows = new Map(shown.map((study) => [study.id, before.get(study.id) ?? studyRow(study)]));
    for (const [id, element] of before) if (!rows.has(id)) element.remove();
    const focused = document.activeElement;
    shown.forEach((study, place) => {
      const element = rows.get(study.id);
      element.update(study);
      if (body.children[place] !== element) body.insertBefore(element, body.children[place] ?? null);
    });
    if (focused !== document.activeElement) focused.focus();
    setText(totals, overview(studies));
    setText(empty, studies.length ? "No study matches." : "There are no studies yet. Submit one here, or with thermosweep submit.");
    [listing.hidden, empty.hidden, more.hidden] = [!shown.length, shown.length > 0, matches.length <= room];
  }

  poll(page, 1000, async () => {
    studies = await json("studies");
    draw();
  });
  return [
    h("div", { class: "heading" }, h("div", {}, h("h1", {}, "Studies"), totals), filter),
    h("div", { class: "card flush" }, listing, empty),
    more,
  ];
}
