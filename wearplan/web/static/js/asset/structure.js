// The reliability block diagram. It is nested lists, and the style sheet draws the wires.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { card } from "../parts.js";
import { conditionOf } from "./condition.js";

export function structureCard({ structure, plan }) {
  return card(
    "Structure",
    "The asset works while a path of working components joins one end to the other.",
    h(
      ".sideways",
      { tabindex: 0 },
      h(".diagram", h("span.end"), wire(), gate(structure, plan), wire(), h("span.end")),
    ),
  );
}

const wire = () => h("span.wire");

function gate(node, plan) {
  if (typeof node === "string") return block(node, plan);
  const { needed, members } = node;
  const drawn = members.map((member) => gate(member, plan));
  if (needed === members.length) {
    return h(
      ".series",
      { role: "group", "aria-label": "All of" },
      drawn.map((member, index) => [index > 0 && wire(), member]),
    );
  }
  const rule = `${needed} of ${members.length}`;
  const branches = h(
    ".parallel",
    { role: "group", "aria-label": `Any ${rule}` },
    drawn.map((member) => h(".branch", wire(), member, wire())),
  );
  return needed === 1
    ? branches
    : h(".series", branches, wire(), h("span.vote", { "aria-hidden": "true" }, rule));
}

function block(name, plan) {
  // A new structure reaches the health topic a moment before the plan that knows its components.
  if (!Object.hasOwn(plan.components, name)) return h(".block.idle", h("b", name));
  const { label, tone, symbol } = conditionOf(plan, name);
  return h(
    ".block",
    { class: tone },
    h("b", { title: name }, name),
    h("span", icon(symbol), label),
  );
}
