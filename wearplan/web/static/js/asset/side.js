// The asset page's small cards: what changed, what is in force, and how the asset is used.

import { h } from "../dom.js";
import { FORMS } from "../forms/kinds.js";
import { icon } from "../icons.js";
import { card } from "../parts.js";
import { dateOf, day, listed, number, percent } from "../words.js";

const CONTEXTS = {
  opportunities: ["opportunity", "Opportunity"],
  blackouts: ["blackout", "Blackout"],
  spare_delays: ["spare_delay", "Spare delay"],
  bookings: ["booking", "Booking"],
};

export function changesCard({ changes, plan }) {
  const item = ({ revision, cause, sentences }) =>
    h(
      "li",
      { key: revision },
      h(
        "div",
        h(
          ".spread",
          h("b", `After ${cause.replace("spare_delay", "spare delay") || "a restart"}`),
          h("span.muted", revision === plan.revision ? "latest" : `plan ${revision}`),
        ),
        (sentences.length ? sentences : ["No component's next visit moved."]).map((sentence) =>
          h("p", sentence),
        ),
      ),
    );
  const none = h("p.none", "This is the first plan seen. Changes and their causes appear here.");
  return card(
    "What changed",
    null,
    changes.length ? h("ul.feed.scroll", { tabindex: 0 }, changes.map(item)) : none,
  );
}

export function contextsCard(view, act) {
  const when = (clock) => {
    const date = dateOf(clock, view.pace);
    return date ? day(date) : `${number(clock)} ${view.plan.unit}`;
  };
  const item = ([kind, name], { id, start, end, components }) => {
    const span =
      kind === "spare_delay" ? `until ${when(end)}` : period(when(start), when(end ?? start));
    return h(
      "li",
      { key: `${kind} ${id}` },
      h("span.mark.note", icon(FORMS[kind].symbol)),
      h("div", h("b", id), h("p", name, components && `: ${listed(components)}`, h("br"), span)),
      h(
        "button.button.small",
        { onclick: act("cancel", { id }), "aria-label": `Cancel ${id}` },
        "Cancel",
      ),
    );
  };
  const items = Object.entries(CONTEXTS).flatMap(([key, kind]) =>
    view[key].map((window) => item(kind, window)),
  );
  const none = h("p.none", "No opportunities, blackouts, spare delays or bookings.");
  return card("In force", null, items.length ? h("ul.feed", items) : none);
}

/** Two dates or clocks, without saying the year or the unit twice. */
function period(from, to) {
  if (from === to) return from;
  const ending = to.slice(to.lastIndexOf(" "));
  return `${from.endsWith(ending) ? from.slice(0, -ending.length) : from} – ${to}`;
}

export function usageCard({ usage, fleet_usage: usual, plan }) {
  const total = Object.values(usual).reduce((sum, share) => sum + share, 0);
  const row = ([name, share]) =>
    h(
      "li",
      h(
        ".spread",
        h("span", name),
        h(
          "span",
          h("b", percent(share)),
          total > 0 && h("span.muted", ` · fleet ${percent((usual[name] ?? 0) / total)}`),
        ),
      ),
      h("span.meter", h("span", { style: `width: ${100 * share}%` })),
    );
  const shares = Object.entries(usage.shares);
  if (!shares.length)
    return card("Usage", null, h("p.none", "This type names no conditions of use."));
  const source = usage.observed
    ? `From ${number(usage.observed)} ${plan.unit} reported.`
    : "The fleet's mix, as none is reported yet.";
  return card("Usage", source, h("ul.shares", shares.map(row)));
}
