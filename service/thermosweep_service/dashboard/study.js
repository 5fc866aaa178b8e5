// One study: how far it is, what it has found, and what has happened to it.

import { json, poll, session } from "./api.js";
import { card, h, notice, render, save, setText } from "./dom.js";
import { figureCard } from "./figure.js";
import { failures, history, throughput } from "./panels.js";
import * as words from "./words.js";

const ACTIONS = {
  Pause: (status) => words.isActive(status),
  Resume: (status) => ["paused", "cancelled", "idle"].includes(status.state),
  Retry: (status) => status.chunks_failed > 0,
  Cancel: (status) => words.isActive(status) || status.state === "paused",
};

function tile(label) {
  const [value, detail] = [h("dd"), h("dd", { class: "detail" })];
  const element = h("div", {}, h("dt", {}, label), value, detail);
  element.show = (main, more = "") => [setText(value, main), setText(detail, more)];
  return element;
}

function progressCard() {
  const bar = h("progress", { "aria-label": "Progress" });
  const [done, rate, left, chunks] = ["Done", "Rate", "Time left", "Chunks"].map(tile);
  const element = h("section", { class: "card", "aria-label": "Progress" }, h("dl", { class: "tiles" }, done, left, rate, chunks), bar);
  element.update = (status) => {
    const { seconds_left: seconds, seconds_since_progress: silence } = status;
    words.showProgress(bar, status);
    done.show(words.percent(status), `${words.count(status.points_done)} of ${words.counted(status.points, "point")}`);
    left.show(words.timeLeft(status), seconds ? `ends ${words.moment(Date.now() + 1000 * seconds)}` : "");
    rate.show(words.rate(status), silence > 10 ? `no progress for ${words.duration(silence)}` : "");
    chunks.show(`${words.count(status.chunks_done)} of ${words.count(status.chunks)}`,
      `${words.count(status.chunks_running)} running, ${words.count(status.chunks_failed)} failed`);
  };
  return element;
}

export function studyPage(page, id) {
  let status = null;
  let changes = 0; // an answer that was under way during an action is out of date
  const title = h("h1", { class: "name" }, "Study");
  const [state, about] = [words.badge(), h("span")];
  const [reason, problem] = [notice("warning"), notice("warning", "alert")];
  const progress = progressCard();
  const figure = figureCard(page, id, () => status);
  const [chart, troubles, events] = [h("div"), h("div"), h("div")];
  const definition = h("pre", { tabindex: 0 });
  const content = h("div", { hidden: true });

  const attempt = (work) => () => work().then(() => problem.say(""), (error) => problem.say(error.message));
  const buttons = Object.keys(ACTIONS).map((name) => {
    const onclick = attempt(async () => {
      changes += 1;
      show(await json(`studies/${id}/${name.toLowerCase()}`, { method: "POST" }));
      changes += 1;
    });
    return h("button", { hidden: true, onclick }, name);
  });
  const downloads = ["Parquet", "CSV"].map((format) => {
    const onclick = attempt(async () => {
      const { pass } = await json(`dashboard/studies/${id}/pass`);
      save(`dashboard/downloads/${pass}?format=${format.toLowerCase()}`, "");
    });
    return h("button", { hidden: true, onclick }, `Download ${format}`);
  });

  /** Calls `work` whenever what `watch` gives has changed. */
  function follow(milliseconds, watch, work) {
    let seen;
    return poll(page, milliseconds, async () => {
      const now = status && String(watch());
      if (now && now !== seen) await work();
      seen = now;
    });
  }

  const stored = () => [status.state, status.chunks_done, status.chunks_failed];
  const lately = () => [stored(), status.state !== "finished" && Math.floor(Date.now() / 5000)];
  const nudges = [
    figure.nudge,
    follow(2000, lately, async () => render(chart, await json(`dashboard/studies/${id}/throughput`), throughput)),
    follow(4000, stored, async () => render(troubles, await json(`studies/${id}/summary`), failures)),
    follow(4000, lately, async () => render(events, await json(`studies/${id}/events`), history)),
    follow(4000, () => status.created, async () => setText(definition, (await json(`dashboard/studies/${id}/definition`)).text)),
  ];

  function show(latest) {
    if (page.aborted) return;
    const turned = latest.state !== status?.state || !latest.points_done !== !status.points_done;
    const hadFocus = buttons.includes(document.activeElement) && document.activeElement;
    status = latest;
    content.hidden = false;
    setText(title, status.name);
    document.title = `${words.isActive(status) ? `${words.percent(status)} ` : ""}${status.name} · thermosweep`;
    words.showState(state, status);
    setText(about, `${status.model} · ${status.id} · submitted ${words.moment(status.created)}`);
    reason.say(status.reason && `${status.stalled ? "Stalled: " : ""}${status.reason}`);
    progress.update(status);
    for (const button of buttons) button.hidden = session.access !== "full" || !ACTIONS[button.textContent](status);
    for (const button of downloads) button.hidden = !status.points_done;
    if (hadFocus?.hidden) (buttons.find((button) => !button.hidden) ?? title).focus();
    if (turned) nudges.forEach((nudge) => nudge());
  }

  const refresh = async () => {
    const before = changes;
    const latest = await json(`studies/${id}`);
    if (before === changes) show(latest);
  };
  poll(page, 1000, refresh, (error) => {
    status = null;
    for (const element of [content, ...buttons, ...downloads]) element.hidden = true;
    reason.say(error.message);
  });

  content.append(
    progress,
    figure,
    h("div", { class: "columns" },
      h("div", {}, card("Throughput", chart), card("Failed points", troubles)),
      h("div", {}, card("History", events), card("Definition", definition))),
  );
  return [
    h("div", { class: "heading" },
      h("div", {}, title, h("p", { class: "muted" }, state, " ", about)),
      h("div", { class: "buttons" }, buttons, downloads)),
    problem,
    reason,
    content,
  ];
}
