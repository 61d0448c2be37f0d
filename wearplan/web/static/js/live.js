// Keeps one page's data fresh: fetches it, then again whenever the service says it has changed.

import { get, listen, Refusal } from "./api.js";

const REST_MS = 700;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Calls `report` with `{ data }`, `{ error }` or `{ link }` until `signal` aborts.
 * `link` is "live", "behind" (the service has lost Kafka) or "lost" (we have lost the service).
 */
export function follow({ route, query }, signal, report) {
  const tell = (news) => signal.aborted || report(news);
  let stale = false;
  let fetching = false;

  async function refresh() {
    stale = true;
    if (fetching) return;
    for (fetching = true; stale && !signal.aborted; await pause(REST_MS)) {
      stale = false;
      try {
        tell({ data: await get(`dashboard/${route}`, query, signal), error: null });
      } catch (error) {
        tell({ error });
        if (error instanceof Refusal && error.status < 500) continue;
        stale = true;
        await pause(LAST_RETRY_MS / 2);
      }
    }
    fetching = false;
  }

  async function stayConnected() {
    for (let wait = FIRST_RETRY_MS; !signal.aborted; wait = Math.min(2 * wait, LAST_RETRY_MS)) {
      try {
        for await (const pulse of listen("dashboard/pulse", { asset: query.asset }, signal)) {
          wait = FIRST_RETRY_MS;
          tell({ link: pulse.current ? "live" : "behind" });
          if (pulse.changed) refresh();
        }
      } catch (error) {
        if (error.status === 401) return tell({ error });
      }
      tell({ link: "lost" });
      await pause(wait);
    }
  }

  refresh();
  stayConnected();
}
