// Submits a study, but only the very text whose plan has been shown.

import { json, session } from "./api.js";
import { card, h, notice, table } from "./dom.js";
import * as words from "./words.js";

let draft = ""; // outlives a visit to another page

function planCard(plan, onclick) {
  const axes = plan.axes.map((axis) => `${words.count(axis.size)} ${axis.name}`).join(" × ");
  const outputs = plan.columns.filter((column) => column.role === "output");
  return card("Plan",
    h("p", {}, h("b", { class: "name" }, plan.name), ` (${plan.model})`),
    h("dl", { class: "facts" },
      h("dt", {}, "Points"), h("dd", {}, words.count(plan.points) + (axes && `: ${axes}`)),
      h("dt", {}, "Time"), h("dd", {}, `about ${words.duration(plan.estimated_seconds)} on one core`),
      h("dt", {}, "Size"), h("dd", {}, `about ${words.bytes(plan.estimated_bytes)}`),
      h("dt", {}, "Id"), h("dd", {}, plan.id)),
    h("p", {}, h("button", { class: "primary", onclick }, "Submit")),
    h("details", {},
      h("summary", {}, words.counted(outputs.length, "output")),
      table(["Column", "Meaning"], outputs.map((c) => [words.labelled(c.name, c.unit), c.description]))));
}

export function submitPage(page) {
  const heading = h("div", { class: "heading" }, h("h1", {}, "Submit a study"));
  if (session.access !== "full") {
    return [heading, h("p", { class: "card empty" }, "This token is read-only. Sign in with the full one to submit.")];
  }
  const hint = () => h("p", { class: "card empty" }, "Check the study to see its plan.");
  const outcome = h("div", { "aria-live": "polite" }, hint());
  const problem = notice("warning", "alert");
  const text = h("textarea", { rows: 18, spellcheck: "false", autocapitalize: "off", required: true, oninput: edited }, draft);
  const examples = h("select", {}, h("option", { value: "" }, "Choose…"));

  function edited() {
    draft = text.value;
    problem.say("");
    outcome.replaceChildren(hint());
  }

  async function post(path, body, then) {
    try {
      const answer = await json(path, { method: "POST", body });
      if (body === text.value && !page.aborted) then(answer);
    } catch (error) {
      if (body !== text.value) return;
      problem.say(error.message);
      outcome.replaceChildren();
    }
  }

  function check(event) {
    event?.preventDefault();
    const body = text.value;
    const submit = () => post("studies", body, (status) => (location.hash = `#/studies/${status.id}`));
    problem.say("");
    outcome.replaceChildren(h("p", { class: "card empty" }, "Checking…"));
    post("plan", body, (plan) => outcome.replaceChildren(planCard(plan, submit)));
  }

  json("dashboard/examples").then(
    (found) => {
      examples.append(...found.map(({ name }) => h("option", {}, name)));
      examples.addEventListener("change", () => {
        if (!examples.value) return;
        text.value = found.find(({ name }) => name === examples.value).text;
        edited();
        check();
      });
    },
    (error) => problem.say(error.message),
  );

  return [
    heading,
    h("div", { class: "columns" },
      h("form", { class: "card fields", onsubmit: check },
        h("label", {}, "Start from an example", examples),
        h("label", {}, "Study, as YAML or JSON", text),
        h("button", {}, "Check")),
      h("div", {}, problem, outcome)),
  ];
}
