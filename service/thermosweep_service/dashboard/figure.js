// The figure of a study's results, which the service draws, and the menus that change it.

import { json, poll, request } from "./api.js";
import { card, h, notice, save } from "./dom.js";

const PIXELS = 100 / 160; // on the screen, for each of the image's
// Choosing one of these forgets the choices that might contradict it.
const FORGETS = { kind: ["y", "x", "by", "at"], x: ["by", "at"], by: ["at"], y: [] };

export function figureCard(page, id, currentStatus) {
  const path = `dashboard/studies/${id}`;
  let wishes = {};
  let current = {}; // what the service chose, which a change of one menu should leave alone
  let drawn = null;
  const fields = new Map();
  const menus = h("div", { class: "fields menus" });
  const image = h("img", { alt: "", hidden: true, onload: () => (image.width = image.naturalWidth * PIXELS) });
  const waiting = h("p", { class: "empty" }, "The figure appears with the first rows.");
  const frame = h("div", { class: "frame" }, image, waiting);
  const problem = notice("warning", "alert");
  const savers = h("div", { class: "buttons", hidden: true }, h("small", {}, "Save as"), ["PNG", "SVG", "PDF"].map(saver));

  function query() {
    const { at = {}, ...rest } = wishes;
    const held = Object.entries(at).filter(([, entry]) => entry).map(([axis, entry]) => ["at", `${axis}=${entry}`]);
    return new URLSearchParams([...Object.entries(rest).filter(([, value]) => value), ...held]);
  }

  async function fetched(parameters) {
    return URL.createObjectURL(await (await request(`${path}/figure?${parameters}`)).blob());
  }

  function saver(name) {
    const format = name.toLowerCase();
    const saved = (url) => {
      save(url, `${id}.${format}`);
      setTimeout(() => URL.revokeObjectURL(url), 60000);
    };
    const onclick = () => fetched(`${query()}&format=${format}`).then(saved, (error) => problem.say(error.message));
    return h("button", { class: "quiet", onclick }, name);
  }

  function choose({ key, axis }, value) {
    wishes = { ...current, ...wishes };
    for (const forgotten of FORGETS[key] ?? []) {
      delete wishes[forgotten];
      delete current[forgotten];
    }
    wishes[key] = axis ? { ...wishes.at, [axis]: value } : value;
    frame.ariaBusy = "true";
    nudge();
  }

  /** Menus are changed in place, and an open one not at all. */
  function showMenus(offered, asked) {
    const names = offered.map((menu) => menu.axis ? `at ${menu.axis}` : menu.key);
    for (const [name, field] of fields) {
      if (names.includes(name)) continue;
      field.remove();
      fields.delete(name);
    }
    offered.forEach((menu, place) => {
      if (!fields.has(names[place])) {
        const select = h("select", { onchange: () => choose(menu, select.value) });
        fields.set(names[place], h("label", {}, h("span"), select));
        menus.insertBefore(fields.get(names[place]), menus.children[place] ?? null);
      }
      const [label, select] = fields.get(names[place]).children;
      label.textContent = menu.label;
      if (!asked && select === document.activeElement) return;
      select.replaceChildren(...menu.options.map(([value, text]) => h("option", { value }, text)));
      select.value = menu.key === "y" ? (wishes.y ?? "") : menu.chosen;
    });
    current = Object.fromEntries(offered.filter(({ key }) => key !== "at").map((menu) => [menu.key, menu.chosen]));
    if (current.by === "none") delete current.by;
  }

  async function draw() {
    const status = currentStatus();
    const wanted = { query: String(query()), points: status?.points_done };
    if (!wanted.points || (drawn?.query === wanted.query && drawn.points === wanted.points)) return;
    if (!drawn) waiting.textContent = "Drawing…";
    try {
      const choices = await json(`${path}/choices?${wanted.query}`);
      if (wanted.query !== String(query())) return;
      showMenus(choices.menus, drawn?.query !== wanted.query);
      const url = await fetched(wanted.query);
      URL.revokeObjectURL(image.src);
      Object.assign(image, { src: url, alt: choices.description, hidden: false });
      problem.say("");
    } catch (error) {
      if (error.status !== 422) throw error;
      image.hidden = true;
      problem.say(error.message);
    }
    drawn = wanted;
    [waiting.hidden, savers.hidden] = [true, image.hidden];
    frame.ariaBusy = String(wanted.query !== String(query()));
  }

  page.addEventListener("abort", () => URL.revokeObjectURL(image.src));
  const nudge = poll(page, 3000, draw);
  return Object.assign(card("Results", menus, problem, frame, savers), { nudge });
}
