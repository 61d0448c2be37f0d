// One asset: where it stands, its plan and the reasons, and what an operator can tell it.

import { changesCard } from "../asset/changes.js";
import { componentsCard } from "../asset/components.js";
import { contextsCard } from "../asset/contexts.js";
import { structureCard } from "../asset/structure.js";
import { timelineCard } from "../asset/timeline.js";
import { usageCard } from "../asset/usage.js";
import { visitsCard } from "../asset/visits.js";
import { h } from "../dom.js";
import { openForm } from "../forms/dialog.js";
import { FORMS } from "../forms/kinds.js";
import { icon } from "../icons.js";
import { alertsCard, callout, statusPill, tile } from "../parts.js";
import { sum } from "../sum.js";
import { ago, count, day, listed, number, percent, percentsApart, wait } from "../words.js";

export const assetPage = {
  title: ({ asset }) => asset,
  request: ({ asset }) => ({ asset }),
  draw(view, query, latest) {
    const act = (kind, given) => () => openForm(kind, latest, given);
    return h(
      ".stack",
      { key: `asset ${query.asset}` },
      heading(view, act),
      h(".callouts", callouts(view)),
      totals(view.plan),
      h(".columns.level", timelineCard(view), changesCard(view)),
      componentsCard(view),
      h(
        ".columns",
        h(".stack", visitsCard(view, act), structureCard(view)),
        h(
          ".stack",
          contextsCard(view, act),
          usageCard(view),
          alertsCard(view.alerts.slice(0, 4), false),
        ),
      ),
    );
  },
};

function heading({ plan, type, status, silent_since }, act) {
  const facts = [
    type,
    `${number(plan.at)} ${plan.unit}`,
    plan.date && day(plan.date),
    `plan ${plan.revision}`,
  ];
  const button = ([kind, form]) =>
    form.button &&
    h(
      "button.button",
      { class: kind === "opportunity" && "primary", onclick: act(kind) },
      icon(form.symbol),
      form.button,
    );
  return h(
    "header.intro.asset-intro",
    h(
      "div",
      h(".row", h("h1", plan.asset), statusPill(status, silent_since)),
      h("p", facts.filter(Boolean).join(" · ")),
    ),
    h(
      ".row.actions",
      { role: "group", "aria-label": "Tell the plan" },
      Object.entries(FORMS).map(button),
    ),
  );
}

function callouts({ plan, notices, silent_since }) {
  const failed = Object.keys(plan.components).filter(
    (name) => plan.components[name].state === "failed",
  );
  return [
    failed.length > 0 &&
      callout(
        "bad",
        "failed",
        `Failed, and down until finished work is recorded: ${listed(failed, 8)}.`,
      ),
    plan.stale &&
      callout("bad", "warning", "Planning failed for the latest data. This is the last good plan."),
    silent_since &&
      callout(
        "warn",
        "info",
        `This asset was last heard from ${ago(silent_since)}, so its plan may be out of date.`,
      ),
    plan.violations.slice(0, 4).map((broken) => callout("warn", "warning", broken.message)),
    notices.slice(0, 4).map((notice) => callout("note", "info", notice.message)),
  ];
}

function totals(plan) {
  const next = plan.groups[0];
  const jobs = sum(plan.groups, (visit) => visit.components.length);
  const work = `${count(jobs, "job")} in ${count(plan.groups.length, "visit")}, up to ${number(plan.horizon)} ${plan.unit}`;
  return h(
    ".tiles.three",
    promiseTile(plan),
    next
      ? tile(
          "calendar",
          "Next visit",
          wait(next, plan, plan.unit),
          `at ${number(next.at)} ${plan.unit}: ${listed(next.components, 3)}`,
        )
      : tile("calendar", "Next visit", "None", "nothing is worth replacing before it fails"),
    tile(
      "saving",
      "Saved by grouping",
      number(plan.saving),
      plan.saving < 0 ? "constraints keep work off its best dates" : work,
    ),
  );
}

function promiseTile({ mfop, unit }) {
  if (!mfop) return tile("shield", "Promise", "None", "this type has no maintenance-free period");
  const chance = `chance of ${number(mfop.length)} ${unit} more without a breakdown`;
  const [reached, promised] = percentsApart(mfop.mfops, mfop.confidence);
  const value = [reached, h("small", ` ${mfop.met ? "meets" : "is below"} ${promised}`)];
  if (mfop.met) return tile("shield", "Promise kept", value, chance);
  return tile("warning", "Promise at risk", value, `${chance}. ${remedy(mfop, unit)}`);
}

function remedy({ required, mfops_after: after, waits_until: end }, unit) {
  if (end) return `The work can wait for the end of the period, at ${number(end)} ${unit}.`;
  if (required) return `Replacing ${listed(required)} now gives ${percent(after)}.`;
  return `No replacement lifts it above ${percent(after)}.`;
}
