// The pieces that several pages share.

import { download } from "./api.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { assetLink } from "./router.js";
import { toast } from "./toast.js";
import { ago } from "./words.js";

export const STATUSES = {
  failed: { label: "Failure", tone: "bad", symbol: "failed" },
  at_risk: { label: "At risk", tone: "warn", symbol: "warning" },
  attention: { label: "Review", tone: "warn", symbol: "info" },
  due: { label: "Visit due", tone: "note", symbol: "clock" },
  ok: { label: "On track", tone: "good", symbol: "check" },
};
const SEVERITIES = {
  critical: STATUSES.failed,
  warning: STATUSES.at_risk,
  info: { tone: "note", symbol: "info" },
};

export const linkTo = (asset) => h("a", { href: assetLink(asset) }, asset);

export function pill({ label, tone, symbol }) {
  return h("span.pill", { class: tone }, icon(symbol), label);
}

export function statusPill(status, silent) {
  const shown = STATUSES[status];
  return pill(silent && status === "attention" ? { ...shown, label: "Silent" } : shown);
}

export function iconButton(name, label, onclick, disabled = false) {
  const props = { type: "button", "aria-label": label, title: label, onclick, disabled };
  return h("button.icon-button", props, icon(name));
}

/** A drop-down list of `[value, text]` pairs. */
export function select(props, options) {
  const option = ([value, text]) => h("option", { value }, text);
  return h("select", props, options.map(option));
}

export function callout(tone, symbol, text, role = null) {
  return h("p.callout", { class: tone, role }, icon(symbol), text);
}

export function meter(share) {
  return h("span.meter", h("span", { style: `width: ${100 * Math.min(1, share)}%` }));
}

/** A chart's key, from each mark's class to its meaning. One with no meaning is left out. */
export function legend(marks) {
  const item = ([name, label]) => label && h("li", h("span.key", { class: name }), label);
  return h("ul.legend", Object.entries(marks).map(item));
}

/** The first `shown` items in a `list` element, and the others behind "3 `rest`". */
export function folded(list, items, shown, rest) {
  const others = items.slice(shown);
  return [
    h(list, items.slice(0, shown)),
    others.length > 0 && h("details", h("summary", `${others.length} ${rest}`), h(list, others)),
  ];
}

export function tile(symbol, label, value, detail) {
  return h(".tile", h(".tile-label", icon(symbol), label), h(".tile-value", value), h("p", detail));
}

export function card(title, lead, ...body) {
  return h(
    "section.card",
    { "aria-label": title },
    h("header", h("h2", title), lead && h("p", lead)),
    body,
  );
}

export function alertsCard(alerts, withAssets) {
  const item = (alert) =>
    h(
      "li",
      { key: alert.id },
      h(
        "span.mark",
        { class: SEVERITIES[alert.severity].tone, role: "img", "aria-label": alert.severity },
        icon(SEVERITIES[alert.severity].symbol),
      ),
      h(
        "div",
        h(
          ".spread",
          withAssets && (alert.known ? linkTo(alert.asset) : h("b", alert.asset)),
          alert.time && h("time.muted", { datetime: alert.time }, ago(alert.time)),
        ),
        h("p", alert.message),
      ),
    );
  const list = alerts.length ? h("ul.feed", alerts.map(item)) : h("p.none", "No alerts so far.");
  return card("Recent alerts", null, list);
}

/** The buttons that save the visits of the assets that `query` selects. */
export function exportButtons(query) {
  const button = (route, label) => {
    const onclick = () => download(route, query).catch((error) => toast(error.message, "warning"));
    return h("button.button", { onclick }, icon("download"), label);
  };
  return [button("work-orders.csv", "Work orders"), button("calendar.ics", "Calendar")];
}

/** A table. A heading that starts with `>` has its column set to the right. */
export function table(name, headings, rows) {
  const heading = (text) =>
    h("th", { scope: "col", class: text.startsWith(">") && "right" }, text.replace(/^>/, ""));
  return h("table", { class: name }, h("thead", h("tr", headings.map(heading))), h("tbody", rows));
}
