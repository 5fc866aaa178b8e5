// The parts of a study's page that only show data.

import { h, svg, table } from "./dom.js";
import * as words from "./words.js";

const HEIGHT = 140;

function roundedUp(number) {
  const decade = 10 ** Math.floor(Math.log10(number));
  return decade * [1, 2, 3, 4, 6, 8, 10].find((step) => step * decade >= number * 0.999);
}

/** The text is HTML and only the plot is stretched, so that it reads at any width. */
export function throughput({ start, bin_seconds: width, points_per_second: rates }) {
  const peak = Math.max(...rates);
  if (!peak) return h("p", { class: "muted" }, "No chunk has finished yet.");
  const top = roundedUp(peak);
  const steps = rates.map((rate) => `V${HEIGHT * (1 - rate / top)}h1`).join("");
  const span = width * rates.length;
  const when = span > 43200 ? words.moment : words.clock;
  const label = `Up to ${words.short(peak)} points per second over ${words.duration(span)}`;
  return h("div", { class: "chart" },
    h("small", { class: "unit" }, "points per second"),
    h("div", { class: "heights" }, [top, top / 2, 0].map((rate) => h("small", {}, words.short(rate)))),
    svg("svg", { viewBox: `0 0 ${rates.length} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": label },
      svg("path", { class: "rules", d: [0, HEIGHT / 2, HEIGHT].map((y) => `M0 ${y}h${rates.length}`).join("") }),
      svg("path", { class: "area", d: `M0 ${HEIGHT}${steps}V${HEIGHT}` })),
    h("div", { class: "times" }, [0, span].map((seconds) => h("small", {}, when(Date.parse(start) + 1000 * seconds)))));
}

export function failures(summary) {
  const inputs = Object.entries(summary.columns).filter(([, column]) => column.role === "input");
  const headings = ["point", ...inputs.map(([name, column]) => words.labelled(name, column.unit)), "message"];
  const groups = Object.entries(summary.failures).map(([status, rows]) => {
    const total = summary.statuses[status];
    const cells = (row) => [String(row.point), ...inputs.map(([name]) => words.value(row[name])), row.message];
    return h("div", {},
      h("h3", {}, h("code", {}, status), ` ${words.counted(total, "row")}`, total > rows.length && `, the first ${rows.length} shown`),
      table(headings, rows.map(cells), "examples"));
  });
  const warnings = Object.entries(summary.warnings).map(([message, count]) =>
    h("p", { class: "muted" }, `${words.counted(count, "row")} ok with a warning: ${message}`));
  return [...(groups.length ? groups : [h("p", { class: "muted" }, summary.partial ? "None so far." : "None.")]), ...warnings];
}

export function history(events) {
  const entry = ({ time, event, detail }) =>
    h("li", {}, h("time", { datetime: time, title: words.clock(time) }, words.moment(time)), h("span", {}, h("b", {}, event), ` ${detail}`));
  return h("ol", { class: "history", tabindex: events.length > 8 && 0 }, [...events].reverse().map(entry));
}
