// The fleet: what wearplan does in four figures, then the assets, neediest first.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { alertsCard, iconButton, select, STATUSES, statusPill, table, tile } from "../parts.js";
import { assetLink, refine } from "../router.js";
import { message } from "../states.js";
import { sum } from "../sum.js";
import { count, listed, number, percentsApart, wait } from "../words.js";

const ROWS = 25;
const TYPING_MS = 150;
const ORDERS = {
  need: "By need",
  next_visit: "By next visit",
  saving: "By saving",
  asset: "By name",
};

export const fleetPage = {
  title: () => "Fleet",
  request: ({ search, type, status, sort, offset }) => ({
    search,
    type,
    status,
    sort,
    offset,
    limit: ROWS,
  }),
  draw: (view, query) =>
    h(
      ".stack",
      { key: "fleet" },
      h(
        "header.intro",
        h("h1", "Replace parts before they fail, in fewer visits"),
        h(
          "p",
          "Live readings forecast each component's life. Work that is due close together shares one workshop visit.",
        ),
      ),
      view.totals.assets ? totals(view.totals) : null,
      h(
        ".columns",
        h("section.card.flush", { "aria-label": "Assets" }, assets(view, query)),
        alertsCard(view.alerts, true),
      ),
    ),
};

function totals({ assets, failed, promised, kept, dated, due_soon, visits, saving }) {
  const failures = failed
    ? `${number(failed)} with a failed component`
    : "none has a failed component";
  return h(
    ".tiles",
    tile("pulse", "Assets watched", number(assets), failures),
    promised
      ? tile(
          "shield",
          "Promises kept",
          [number(kept), h("small", ` of ${number(promised)}`)],
          "to run on without a breakdown",
        )
      : tile("shield", "Promises kept", "–", "no maintenance-free period is set"),
    dated
      ? tile("calendar", "Due in 30 days", number(due_soon), `of ${count(visits, "planned visit")}`)
      : tile("calendar", "Visits planned", number(visits), "within each asset's horizon"),
    tile("saving", "Saved by grouping", number(saving), "against doing each job alone"),
  );
}

function assets(view, query) {
  if (!view.totals.assets) {
    return message(
      "pulse",
      "No assets yet",
      h(
        "p",
        "List them under ",
        h("code", "assets"),
        " in the fleet file, or send an ",
        h("code", "asset"),
        " event. Their plans appear here at once.",
      ),
    );
  }
  const headings = [
    "Asset",
    "Status",
    "Promise",
    "Next visit",
    view.totals.dated ? "Jobs per visit, 1 year" : "Jobs per visit",
    ">Saving",
  ];
  const list = view.rows.length
    ? [table("fleet", headings, view.rows.map(row)), pager(view)]
    : noMatch();
  return [filters(view, query), list];
}

let typing;

function filters(view, query) {
  const set = (changes) => refine({ ...changes, offset: null });
  const oninput = ({ target }) => {
    clearTimeout(typing);
    typing = setTimeout(
      () => target.isConnected && set({ search: target.value.trim() }),
      TYPING_MS,
    );
  };
  const choice = (name, label, options) => {
    const onchange = ({ target }) => set({ [name]: target.value });
    return select({ "aria-label": label, value: query[name] ?? options[0][0], onchange }, options);
  };
  const chip = (status, label, many) =>
    h(
      "button.chip",
      {
        key: status,
        "aria-pressed": String((query.status ?? "") === status),
        onclick: () => set({ status }),
      },
      label,
      h("span", number(many)),
    );
  const search = {
    type: "search",
    placeholder: "Search assets",
    "aria-label": "Search assets",
    maxlength: 200,
  };
  return h(
    ".filters",
    h("label.search", icon("search"), h("input", { ...search, value: query.search, oninput })),
    view.types.length > 1 &&
      choice("type", "Type", [["", "All types"], ...view.types.map((type) => [type, type])]),
    choice("sort", "Order", Object.entries(ORDERS)),
    h(
      ".chips",
      { role: "group", "aria-label": "Status" },
      chip("", "All", sum(Object.values(view.statuses))),
      Object.entries(view.statuses).map(([status, many]) =>
        chip(status, STATUSES[status].label, many),
      ),
    ),
  );
}

function row(asset) {
  const { next, promise, unit } = asset;
  return h(
    "tr",
    { key: asset.asset },
    h(
      "th",
      { scope: "row" },
      h("a.row-link", { href: assetLink(asset.asset) }, asset.asset),
      h("small", [asset.type, `${number(asset.at)} ${unit}`].filter(Boolean).join(" · ")),
    ),
    h(
      "td.status",
      statusPill(asset.status, asset.silent),
      asset.failed.length > 0 && h("small.wide", listed(asset.failed, 2)),
    ),
    h(
      "td",
      { "data-label": "Promise" },
      promise ? promiseCell(promise) : h("span.muted", "None made"),
    ),
    h(
      "td",
      { "data-label": "Next visit" },
      next
        ? [h("span", wait(next, asset, unit)), h("small", listed(next.components, 2))]
        : h("span.muted", "None planned"),
    ),
    h("td.wide", strip(asset.ahead)),
    h("td.right", { "data-label": "Saving" }, number(asset.saving)),
  );
}

/** The visits along a line, each with the number of jobs that share it. */
function strip(visits) {
  const shown = visits.filter(({ place }) => place <= 1);
  const mark = ({ place, jobs }) => h("span", { style: `left: ${100 * place}%` }, jobs);
  const allJobs = sum(shown, ({ jobs }) => jobs);
  const label = `${count(shown.length, "visit")}, with ${count(allJobs, "job")}`;
  return h(".strip", { role: "img", "aria-label": label, title: label }, shown.map(mark).reverse());
}

function promiseCell({ mfops, confidence, met }) {
  const [reached, promised] = percentsApart(mfops, confidence);
  return [
    h("span", { class: !met && "short" }, reached),
    h("small", `${met ? "meets" : "below"} ${promised}`),
  ];
}

function pager({ found, offset, rows }) {
  if (rows.length === found) return null;
  const to = (start) => () => refine({ offset: start > 0 ? start : null });
  return h(
    ".pager",
    h(
      "span.muted",
      { role: "status" },
      `${number(offset + 1)}–${number(offset + rows.length)} of ${number(found)}`,
    ),
    iconButton("back", "Previous page", to(offset - ROWS), offset === 0),
    iconButton("forward", "Next page", to(offset + ROWS), offset + ROWS >= found),
  );
}

function noMatch() {
  return message("search", "No asset matches", h("a.button", { href: "#/" }, "Clear the filters"));
}
