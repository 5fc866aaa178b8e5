// Signs in, and shows the page that the address names.

import { json, session, token } from "./api.js";
import { h, notice } from "./dom.js";
import { studiesPage } from "./studies.js";
import { studyPage } from "./study.js";
import { submitPage } from "./submit.js";
import { workersPage } from "./workers.js";

const needsToken = "needsToken" in document.documentElement.dataset;
const main = document.querySelector("main");
const PAGES = { "#/workers": workersPage, "#/submit": submitPage };
let leaving = new AbortController();

function show(build) {
  const first = !main.firstChild;
  leaving.abort();
  leaving = new AbortController();
  main.replaceChildren(...build(leaving.signal));
  const heading = main.querySelector("h1");
  document.title = `${heading.textContent} · thermosweep`;
  document.querySelector("nav").hidden = !session.access;
  document.getElementById("read-only").hidden = session.access !== "read";
  document.getElementById("sign-out").hidden = !session.access || !needsToken;
  for (const link of document.querySelectorAll("nav a")) {
    const here = link.hash === (location.hash in PAGES ? location.hash : "#/");
    link.ariaCurrent = here ? "page" : null;
  }
  heading.tabIndex = -1;
  (main.querySelector("[autofocus]") ?? (first ? document.body : heading)).focus();
}

function signInPage(problem) {
  const field = h("input", { type: "password", required: true, autofocus: true, autocomplete: "current-password" });
  const refusal = notice("warning", "alert");
  refusal.say(problem);
  const onsubmit = (event) => {
    event.preventDefault();
    token.set(field.value.trim());
    route();
  };
  return [
    h("form", { class: "card sign-in", onsubmit },
      h("h1", {}, "Sign in"),
      h("p", { class: "muted" }, "Use the service's THERMOSWEEP_TOKEN, or its read-only token. It is kept until this tab closes."),
      h("label", {}, "Token", field),
      refusal,
      h("button", { class: "primary" }, "Sign in")),
  ];
}

function signOut(problem) {
  token.forget();
  session.access = null;
  show(() => signInPage(problem));
}

async function route() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) {
    token.set(given);
    session.access = null;
    history.replaceState(null, "", "#/");
  }
  if (!session.access) {
    if (needsToken && !token.get()) return signOut();
    if (/[^ -~]/.test(token.get() ?? "")) return signOut("That token is wrong.");
    try {
      session.access = (await json("dashboard/session")).access;
    } catch (error) {
      return error.status === 401 ? undefined : show(() => signInPage(error.message));
    }
  }
  const id = location.hash.match(/^#\/studies\/([0-9a-f]{1,16})$/)?.[1];
  show(id ? (page) => studyPage(page, id) : (PAGES[location.hash] ?? studiesPage));
}

document.getElementById("sign-out").addEventListener("click", () => signOut());
addEventListener("token-refused", () => signOut("That token is wrong."));
addEventListener("hashchange", route);
route();
