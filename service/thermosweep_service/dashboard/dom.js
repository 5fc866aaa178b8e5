// Builds elements. Strings become text nodes, so nothing that a user wrote is ever parsed.

const SVG = "http://www.w3.org/2000/svg";

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

export function h(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

/** Leaves unchanged text alone, so that a selection in it survives and is not read out again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** A paragraph that is there only while it has something to say. */
export function notice(kind, role = "status") {
  const element = h("p", { class: `notice ${kind}`, role, hidden: true });
  element.say = (text) => {
    setText(element, text || "");
    element.hidden = !text;
  };
  return element;
}

export function card(title, ...children) {
  return h("section", { class: "card", "aria-label": title }, h("h2", {}, title), ...children);
}

/** At phone width a `stacked` table shows each row as a block, with each cell's heading. */
export function table(headings, rows = [], kind = "") {
  const head = h("tr", {}, headings.map((heading) => h("th", { scope: "col" }, heading)));
  const body = rows.map((cells) => row(headings, cells));
  return h("div", { class: "scroll" }, h("table", { class: kind }, h("thead", {}, head), h("tbody", {}, body)));
}

export function row(headings, cells) {
  return h("tr", {}, cells.map((cell, n) => h("td", { "data-heading": headings[n] }, cell)));
}

/** Rebuilds an element's content, but only when the data have changed. */
export function render(element, data, build) {
  const signature = JSON.stringify(data);
  if (element.signature !== signature) element.replaceChildren(...[build(data)].flat());
  element.signature = signature;
}

export function save(href, name) {
  h("a", { href, download: name }).click();
}
