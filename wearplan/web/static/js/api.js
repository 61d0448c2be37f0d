// Requests to the service. The token lives in this tab only, and is sent only in a header.

const TOKEN = "wearplan.token";
const SILENCE_MS = 15_000;

/** The service said no. `problems` names the fields at fault, if there are any. */
export class Refusal extends Error {
  constructor(status, body) {
    super(body.detail ?? `The service answered ${status}.`);
    this.status = status;
    this.problems = body.problems ?? [];
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;
export const setToken = (token) => sessionStorage.setItem(TOKEN, token.replace(/[^ -~]/g, "?"));
export const forgetToken = () => sessionStorage.removeItem(TOKEN);

/** `path?query`, leaving out the values that are empty. */
export function withQuery(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export async function get(route, query, signal) {
  return (await request(withQuery(route, query), { signal })).json();
}

export async function post(route, body) {
  const headers = { "Content-Type": "application/json" };
  return (await request(route, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

/** Saves a file. A plain link could not carry the token. */
export async function download(route, query) {
  const file = await (await request(withQuery(route, query))).blob();
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: route }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The data of each server-sent event. It throws if the line drops or goes quiet. */
export async function* listen(route, query, signal) {
  const quiet = new AbortController();
  const watchdog = () => setTimeout(() => quiet.abort(), SILENCE_MS);
  let timer = watchdog();
  try {
    const either = AbortSignal.any([signal, quiet.signal]);
    const response = await request(withQuery(route, query), { signal: either });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let text = "", chunk; !(chunk = await reader.read()).done;) {
      clearTimeout(timer);
      timer = watchdog();
      const events = (text + chunk.value).split("\n\n");
      text = events.pop();
      for (const event of events) yield JSON.parse(event.slice("data: ".length));
    }
  } finally {
    clearTimeout(timer);
    quiet.abort();
  }
}

async function request(route, options = {}) {
  const headers = { ...options.headers };
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem(TOKEN)}`;
  const response = await fetch(`api/${route}`, { ...options, headers });
  if (response.ok) return response;
  throw new Refusal(response.status, await response.json().catch(() => ({})));
}
