// The visits in date order, each with its reason.

import { h } from "../dom.js";
import { card, exportButtons, folded, pill } from "../parts.js";
import { day, number } from "../words.js";

const SHOWN = 4;

export function visitsCard({ plan }, act) {
  const items = plan.groups.map((visit, index) => item(visit, index, plan, act));
  const proof = plan.optimal
    ? "No other grouping costs less."
    : "The cheapest grouping that was found.";
  if (!items.length) return card("Visits", null, h("p.none", "No visit is planned."));
  return card(
    "Visits",
    proof,
    folded("ol.visits", items, SHOWN, "later"),
    h(".row.foot", exportButtons({ asset: plan.asset })),
  );
}

/** A visit's date if it has one, else its place on the clock. */
export function visitTime(visit, plan) {
  if (visit.at <= plan.at) return "Now";
  return visit.date ? day(visit.date) : `${number(visit.at)} ${plan.unit}`;
}

function item(visit, index, plan, act) {
  const facts = [
    visit.date && `${number(visit.at)} ${plan.unit}`,
    visit.duration > 0 && `takes ${number(visit.duration)} ${plan.duration_unit}`,
    visit.stops_asset ? "stops the asset" : "no stop of its own",
    `costs ${number(visit.cost)}`,
    visit.saving > 0.005 && `saves ${number(visit.saving)}`,
  ];
  const booking = act("booking", {
    start: Number(visit.at.toPrecision(10)),
    components: visit.components,
    dated: false,
  });
  return h(
    "li",
    h("span.number", index + 1),
    h(
      "div",
      h(
        ".row",
        h("h3", visitTime(visit, plan)),
        visit.components.map((name) => h("span.tag", name)),
        visit.opportunity &&
          pill({ label: `In ${visit.opportunity}`, tone: "good", symbol: "check" }),
        visit.booking && pill({ label: "Booked", tone: "note", symbol: "calendar" }),
      ),
      h("p", visit.why),
      h("small", facts.filter(Boolean).join(" · ")),
    ),
    !visit.booking &&
      h(
        "button.button.small",
        { onclick: booking, "aria-label": `Book visit ${index + 1}` },
        "Book",
      ),
  );
}
