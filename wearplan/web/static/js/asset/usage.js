// The mix of conditions that the asset is used in, beside the fleet's.

import { h } from "../dom.js";
import { card, meter } from "../parts.js";
import { sum } from "../sum.js";
import { number, percent } from "../words.js";

export function usageCard({ usage, fleet_usage: usual, plan }) {
  const total = sum(Object.values(usual));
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
      meter(share),
    );
  const shares = Object.entries(usage.shares);
  if (!shares.length)
    return card("Usage", null, h("p.none", "This type names no conditions of use."));
  const source = usage.observed
    ? `From ${number(usage.observed)} ${plan.unit} reported.`
    : "The fleet's mix, as none is reported yet.";
  return card("Usage", source, h("ul.shares", shares.map(row)));
}
