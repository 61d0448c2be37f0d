// A what-if's answer: the change in cost, what moves, and the plan that would follow.

import { visitTime } from "../asset/visits.js";
import { h } from "../dom.js";
import { listed, number } from "../words.js";

const VISITS = 4;
const BASIS = "In set-ups, stops, and work being off its best date.";
const ESTIMATE = " An estimate: the plans differ in scope, or are not proved the best.";
const LEFT_OUT = {
  failure: " The failure's own cost is not counted.",
  maintenance: " The finished work's own cost is not counted.",
};

export function drawPreview({ before, after, cost_change: change, exact, changes }, kind) {
  const same = Math.abs(change) < 0.005;
  const verdict = same
    ? "No change in cost"
    : `Costs ${exact ? "" : "about "}${number(Math.abs(change))} ${change < 0 ? "less" : "more"}`;
  const broken = after.violations.filter(
    ({ message }) => !before.violations.some((old) => old.message === message),
  );
  return h(
    "section.preview",
    { "aria-label": "What if" },
    h("h3", { class: same ? null : change < 0 ? "good" : "warn" }, verdict),
    h("small", BASIS, LEFT_OUT[kind], !exact && !same && ESTIMATE),
    h(
      "ul.sentences",
      (changes.length ? changes : ["No component's next visit would move."]).map((sentence) =>
        h("li", sentence),
      ),
      broken.map(({ message }) => h("li.short", message)),
    ),
    h(".compare", visits("Plan now", before), visits("With this", after)),
  );
}

export function noPreview() {
  return h(
    ".preview.waiting",
    h("b", "See it before you send it"),
    "“What if?” shows the new plan here, and the change in cost.",
  );
}

function visits(title, plan) {
  const more = plan.groups.length - VISITS;
  return h(
    "div",
    h("h4", title),
    h(
      "ol",
      plan.groups
        .slice(0, VISITS)
        .map((visit) =>
          h("li", h("b", visitTime(visit, plan)), h("small", listed(visit.components))),
        ),
    ),
    !plan.groups.length && h("small", "No visits"),
    more > 0 && h("small", `and ${more} later`),
  );
}
