// Numbers, times and states in words.

import { h, setText } from "./dom.js";

export const NOTHING = "–";

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const dayAndTime = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const short = (number) => compact.format(number);
export const moment = (time) => dayAndTime.format(new Date(time));
export const clock = (time) => new Date(time).toLocaleTimeString("en-GB");
export const labelled = (name, unit) => (unit ? `${name} [${unit}]` : name);
export const percent = (status) => `${Math.floor((100 * status.points_done) / status.points)} %`;
export const isActive = (status) => ["queued", "running"].includes(status.state);

export function rate(status) {
  return status.points_per_second && !status.stalled ? `${short(status.points_per_second)} points/s` : NOTHING;
}

export function timeLeft(status) {
  return status.seconds_left ? duration(status.seconds_left) : NOTHING;
}

export function duration(seconds) {
  if (seconds < 120) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 120) return `${minutes} min`;
  if (minutes < 72 * 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return counted(Math.round(seconds / 86400), "day");
}

export function bytes(number) {
  const power = Math.min(Math.floor(Math.log10(number || 1) / 3), 4);
  return `${Number((number / 1000 ** power).toPrecision(3))} ${["bytes", "kB", "MB", "GB", "TB"][power]}`;
}

export function value(cell) {
  if (typeof cell !== "number") return String(cell ?? NOTHING);
  const rounded = Number(cell.toPrecision(5));
  const size = Math.abs(rounded);
  return size && (size >= 1e6 || size < 1e-3) ? rounded.toExponential() : String(rounded);
}

export function badge(state = "") {
  return h("span", { class: "badge", "data-state": state }, state);
}

export function showState(element, status) {
  element.dataset.state = status.stalled ? "stalled" : status.state;
  setText(element, element.dataset.state);
}

export function showProgress(bar, status) {
  bar.max = status.points;
  bar.value = status.points_done;
  bar.dataset.state = status.stalled ? "stalled" : status.state;
}
