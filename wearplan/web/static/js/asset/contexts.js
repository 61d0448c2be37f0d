// The opportunities, blackouts, spare delays and bookings that are in force.

import { h } from "../dom.js";
import { FORMS } from "../forms/kinds.js";
import { icon } from "../icons.js";
import { card } from "../parts.js";
import { dateOf, day, listed, number } from "../words.js";

const CONTEXTS = {
  opportunities: ["opportunity", "Opportunity"],
  blackouts: ["blackout", "Blackout"],
  spare_delays: ["spare_delay", "Spare delay"],
  bookings: ["booking", "Booking"],
};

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
