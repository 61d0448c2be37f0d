// Shows the page that the address names, and keeps it live.

import { setToken } from "./api.js";
import { render } from "./dom.js";
import { assetPage } from "./pages/asset.js";
import { fleetPage } from "./pages/fleet.js";
import { workshopPage } from "./pages/workshop.js";
import { banner, bar } from "./frame.js";
import { follow } from "./live.js";
import { place } from "./router.js";
import { failed, loading, missing, signIn } from "./states.js";

const PAGES = { fleet: fleetPage, workshop: workshopPage, asset: assetPage };
const REDRAW_MS = 30_000;

let state = {};
let following = new AbortController();

function open() {
  if (location.hash.startsWith("#token=")) {
    setToken(new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token"));
    history.replaceState(null, "", "#/");
  }
  const { page, query } = place();
  const moved = page !== state.page || query.asset !== state.query.asset;
  const first = !state.page;
  // While only a filter changes, the old rows stay until the new ones come.
  state = { link: state.link, data: moved ? null : state.data, page, query };
  connect();
  draw();
  if (!moved) return;
  document.title = `${PAGES[page].title(query)} · wearplan`;
  document.getElementById("form").close();
  scrollTo(0, 0);
  if (!first) document.getElementById("page").focus({ preventScroll: true });
}

// A browser allows six connections to a host, so a tab that nobody looks at holds none.
function connect() {
  following.abort();
  if (document.hidden) return;
  following = new AbortController();
  const source = { route: state.page, query: PAGES[state.page].request(state.query) };
  follow(source, following.signal, (news) => {
    if (Object.entries(news).every(([name, value]) => state[name] === value)) return;
    Object.assign(state, news);
    draw();
  });
}

function draw() {
  render(document.getElementById("bar"), bar(state));
  render(document.getElementById("banner"), banner(state));
  render(document.getElementById("page"), content());
}

function content() {
  const { data, error, page, query } = state;
  if (error?.status === 401) return signIn(() => location.reload());
  if (error?.status === 404) return missing(query.asset);
  if (data) return PAGES[page].draw(data, query, () => state.data ?? data);
  return error && error.status !== 503 ? failed(error, open) : loading(Boolean(error));
}

document.addEventListener("visibilitychange", connect);
addEventListener("hashchange", open);
setInterval(draw, REDRAW_MS); // so that "just now" does not last while the fleet is quiet
open();
