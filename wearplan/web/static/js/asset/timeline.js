// A lane for each component: its own best date, and the visit that it joined instead.

import { h } from "../dom.js";
import { card, legend } from "../parts.js";
import { compact, count, dateOf, day, number } from "../words.js";
import { scale } from "./scale.js";

const LANE = 30;
const TOP = 44;
const LABELS = 16;
const BOTTOM = 38;
const VISITS = 12;
const CROWDED_PERCENT = 7;
const LABEL_PERCENT = 16;

export function timelineCard(view) {
  const visits = view.plan.groups.slice(0, VISITS);
  const which = view.plan.groups.length > VISITS ? ` These are the first ${VISITS} visits.` : "";
  return card(
    "Plan",
    `Each job has a best date of its own. It moves when sharing a visit saves more than moving costs.${which}`,
    timeline(view, visits),
    legend({
      own: "Best date alone",
      done: "Planned",
      opportunity: "Opportunity",
      blackout: "Blackout",
      delay: view.spare_delays.length > 0 && "Waiting for a spare",
    }),
  );
}

function timeline(view, visits) {
  const { plan } = view;
  const names = lanes(view, visits);
  const middle = new Map(names.map((name, index) => [name, TOP + LANE * (index + 0.5)]));
  const foot = TOP + LANE * names.length;
  const x = axisOf(view, visits);
  const windows = windowsOf(view, x);
  const floor = foot + (windows.length ? LABELS : 0);
  const heights = badgeHeights(visits, x);
  const label = `Timeline of ${count(visits.length, "visit")}. The list of visits gives the same in words.`;
  return h(
    ".timeline",
    h(
      ".lanes",
      { style: `padding-top: ${TOP}px; line-height: ${LANE}px` },
      names.map((name) => h("div", { title: name }, name)),
    ),
    h(
      "svg.chart",
      { height: floor + BOTTOM, role: "img", "aria-label": label },
      h(
        "pattern",
        {
          id: "hatch",
          width: 6,
          height: 6,
          patternUnits: "userSpaceOnUse",
          patternTransform: "rotate(45)",
        },
        h("rect", { width: 2, height: 6 }),
      ),
      [...middle.values()].map((y) => h("line.grid", { x1: 0, x2: "100%", y1: y, y2: y })),
      windows.map((window) => band(window, middle, foot)),
      h("line.now", { x1: x.at(plan.at), x2: x.at(plan.at), y1: TOP - 4, y2: foot + 4 }),
      axis(view, x, floor),
      visits.map((visit, index) => visitMarks(visit, index, heights[index], x, middle, plan.unit)),
    ),
  );
}

/** The components in the order of their first visit, so that those which share it sit together. */
function lanes({ plan, charts }, visits) {
  const active = charts
    .map((chart) => chart.component)
    .filter((name) => plan.components[name]?.state !== "idle");
  return [...new Set([...visits.flatMap((visit) => visit.components), ...active])];
}

function axisOf({ plan }, visits) {
  const dates = visits.flatMap((visit) => [
    visit.at,
    ...visit.operations.map((job) => job.own_date),
  ]);
  const span =
    Math.max(...dates, visits.length ? plan.at : plan.horizon) - plan.at || plan.mfop?.length || 1;
  return scale(plan.at - 0.015 * span, plan.at + 1.04 * span, 6);
}

function axis({ plan, pace }, x, foot) {
  const label = (clock, text, props) => {
    const date = dateOf(clock, pace);
    return h(
      "g",
      props,
      h("text", { x: x.at(clock), y: foot + 18 }, text),
      date && h("text.faint", { x: x.at(clock), y: foot + 32 }, day(date)),
    );
  };
  const clear = x.ticks.filter((tick) => x(tick) > 11 && x(tick) < 97);
  // A phone has room for only the two ticks nearest to these places.
  const nearest = (place) =>
    clear.toSorted((a, b) => Math.abs(x(a) - place) - Math.abs(x(b) - place))[0];
  const narrow = [nearest(42), nearest(80)];
  return [
    label(plan.at, "Now", { class: "tick" }),
    clear.map((tick) =>
      label(tick, `${compact(tick)} ${plan.unit}`, {
        class: narrow.includes(tick) ? "tick" : "tick wide",
      }),
    ),
  ];
}

/** The windows in view, left to right. One is `named` unless its name would run into the last. */
function windowsOf({ blackouts, opportunities, spare_delays }, x) {
  const within = (clock) => Math.min(100, Math.max(0, x(clock)));
  const placed = Object.entries({
    blackout: blackouts,
    opportunity: opportunities,
    delay: spare_delays,
  })
    .flatMap(([kind, list]) =>
      list.map((each) => ({
        ...each,
        kind,
        start: within(each.start),
        end: within(each.end ?? each.start),
      })),
    )
    .filter(({ start }) => start < 100)
    .sort((a, b) => a.start + a.end - b.start - b.end);
  let last = -Infinity;
  return placed.map((window) => {
    const centre = Math.min(92, Math.max(4, (window.start + window.end) / 2));
    const named = centre - last > LABEL_PERCENT;
    if (named) last = centre;
    return { ...window, centre, named };
  });
}

function band({ kind, id, start, end, centre, named, components }, middle, foot) {
  const rows = components
    ?.filter((name) => middle.has(name))
    .map((name) => [middle.get(name) - 11, 22]);
  const across = { x: `${start}%`, width: `${Math.max(end - start, 0.6)}%`, rx: 3 };
  return h(
    "g.window",
    { class: kind },
    h("title", id),
    named &&
      h(
        "text.wide",
        { x: `${centre}%`, y: foot + 13 },
        id.length > 20 ? `${id.slice(0, 19)}…` : id,
      ),
    (rows ?? [[TOP, foot - TOP]]).map(([y, height]) => h("rect", { ...across, y, height })),
  );
}

/** A number goes on the upper row where it would collide with the one before. */
function badgeHeights(visits, x) {
  let raised = false;
  return visits.map((visit, index) => {
    raised = !raised && index > 0 && x(visit.at) - x(visits[index - 1].at) < CROWDED_PERCENT;
    return raised ? 10 : 30;
  });
}

function visitMarks(visit, index, top, x, middle, unit) {
  const at = x.at(visit.at);
  const lowest = Math.max(...visit.components.map((name) => middle.get(name)));
  const job = ({ component, own_date }) => {
    const [own, y] = [x.at(Math.max(own_date, x.low)), middle.get(component)];
    return h(
      "g",
      h(
        "title",
        `${component}: best alone at ${number(own_date)} ${unit}, planned at ${number(visit.at)} ${unit}`,
      ),
      h("line.shift", { x1: own, x2: at, y1: y, y2: y }),
      h("circle.own", { cx: own, cy: y, r: 5 }),
      h("circle.done", { cx: at, cy: y, r: 5.5 }),
    );
  };
  return h(
    "g.visit-marks",
    h("line.stem", { x1: at, x2: at, y1: top, y2: lowest }),
    visit.operations.map(job),
    h("circle.badge", { cx: at, cy: top, r: 9.5 }),
    h("text.badge", { x: at, y: top + 4 }, index + 1),
  );
}
