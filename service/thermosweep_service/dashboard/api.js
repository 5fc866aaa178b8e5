// Requests to the service. The token lives in this tab only, and travels only in a header.

const KEY = "thermosweep-token";
const OUTAGES = [0, 502, 503, 504];
const POLITENESS = 5; // a slow answer is asked for this many times less often than it could be

export const session = { access: null };

export const token = {
  get: () => sessionStorage.getItem(KEY),
  set: (value) => sessionStorage.setItem(KEY, value),
  forget: () => sessionStorage.removeItem(KEY),
};

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }

  get passing() {
    return OUTAGES.includes(this.status);
  }
}

export async function request(path, options = {}) {
  const headers = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  let response;
  try {
    response = await fetch(`v1/${path}`, { ...options, headers, cache: "no-store" });
  } catch {
    throw new Refusal(0, "The service does not answer.");
  }
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("token-refused"));
  const answer = await response.json().catch(() => ({}));
  throw new Refusal(response.status, answer.detail ?? `The service answered ${response.status}.`);
}

export async function json(path, options) {
  const response = await request(path, options);
  return response.json().catch(() => Promise.reject(new Refusal(0, "The answer was cut short.")));
}

const outages = new Map();

function showOutage(source, message) {
  if (message) outages.set(source, message);
  else outages.delete(source);
  const banner = document.getElementById("outage");
  const [first] = outages.values();
  banner.hidden = !first;
  banner.textContent = first ? `Out of date, and trying again. ${first}` : "";
}

/** Runs `work` now and then again and again while the page is open and seen. Returns a nudge. */
export function poll(page, milliseconds, work, refused = (error) => showOutage(work, error.message)) {
  let wake = () => {};
  let nudged = true;
  const nudge = () => {
    nudged = true;
    wake();
  };
  document.addEventListener("visibilitychange", nudge, { signal: page });
  page.addEventListener("abort", nudge);
  (async () => {
    while (!page.aborted) {
      const started = performance.now();
      const wanted = nudged || !document.hidden;
      nudged = false;
      try {
        if (wanted) await work();
        showOutage(work, null);
      } catch (error) {
        if (!(error instanceof Refusal)) reportError(error);
        else if (error.passing) showOutage(work, error.message);
        else refused(error);
      }
      const wait = Math.max(milliseconds, POLITENESS * (performance.now() - started));
      if (!nudged) await new Promise((resolve) => setTimeout((wake = resolve), Math.min(wait, 60000)));
    }
    showOutage(work, null);
  })();
  return nudge;
}
