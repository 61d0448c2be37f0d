// A chart for each component: its readings and wear ahead, or its chance of lasting.

import { h } from "../dom.js";
import { card, folded, legend, pill } from "../parts.js";
import { compact, number, roughly } from "../words.js";
import { conditionOf } from "./condition.js";
import { scale } from "./scale.js";

const SHOWN = 12;

export function componentsCard({ charts, plan, at }) {
  const known = charts.filter((chart) => Object.hasOwn(plan.components, chart.component));
  const figures = known.map((chart) => figure(chart, plan, at));
  return card(
    "Components",
    "Wear against its threshold, where there is a sensor. Elsewhere, the chance of still working.",
    folded(".figures", figures, SHOWN, "more"),
    legend({
      reading: "Reading",
      median: "Forecast",
      band: "90% range",
      threshold: "Failure threshold",
      planned: "Planned visit",
    }),
  );
}

function figure(chart, plan, now) {
  const name = chart.component;
  const { state, critical, remaining_life: life } = plan.components[name];
  const outlook =
    {
      failed: "Down until finished work is recorded",
      idle: "Not in the structure, so it does not age",
    }[state] ??
    `${roughly(life.p50)} ${plan.unit} left (${roughly(life.p05)} to ${roughly(life.p95)})`;
  const notes = [critical && "critical", state === "unknown" && "not observed"];
  const visit = plan.groups.find((group) => group.components.includes(name));
  const start = Math.min(chart.fitted_at, chart.readings?.[0]?.[0] ?? now, now);
  const x = scale(start, now + (chart.ahead.at(-1) ?? 0.2 * (now - start)), 3.5);
  const plot = chart.survival
    ? survivalPlot(chart, plan.components[name], x, now)
    : wearPlot(chart, x, now);
  return h(
    "figure",
    { key: name },
    h(
      "figcaption",
      h(
        ".spread",
        h(
          "h3",
          name,
          notes.filter(Boolean).map((note) => h("span.muted", ` · ${note}`)),
        ),
        pill(conditionOf(plan, name)),
      ),
      h("small", outlook),
    ),
    frame(plot, x, now, visit, plan.unit),
  );
}

function wearPlot({ readings, initial, threshold, ahead, band }, x, now) {
  const levels = [
    initial,
    threshold,
    threshold + 0.14 * (threshold - initial),
    ...readings.map(([, level]) => level),
  ];
  const y = scale(Math.min(...levels), Math.max(...levels), 3.5);
  const [low, median, high] = band.map((row) =>
    row.map((level, index) => [now + ahead[index], level]),
  );
  const shapes = [
    h("polygon.band", { points: points([...low, ...high.reverse()], x, y) }),
    h("polyline.median", { points: points(median, x, y) }),
    h("polyline.threshold", {
      points: points(
        [
          [x.low, threshold],
          [x.high, threshold],
        ],
        x,
        y,
      ),
    }),
  ];
  const marks = readings.map(([at, level]) =>
    h(
      "circle.reading",
      { cx: x.at(at), cy: `${100 - y(level)}%`, r: 2 },
      h("title", `${number(level)} at ${number(at)}`),
    ),
  );
  return {
    y,
    shapes,
    marks,
    tick: compact,
    label: `Wear, which means failure at ${number(threshold)}`,
  };
}

function survivalPlot({ survival, ahead }, { state, remaining_life: life }, x, now) {
  const y = scale(0, 1.08, 2);
  const curve = survival.map((chance, index) => [now + ahead[index], chance]);
  const likely = [life.p05, life.p95].map((length) => x(now + length));
  const past = [
    [x.low, 1],
    [now, 1],
    [now, state === "failed" ? 0 : 1],
  ];
  const shapes = [
    curve.length > 0 &&
      h("rect.band", { x: likely[0], width: likely[1] - likely[0], y: 100 - y(1), height: y(1) }),
    h("polyline.past", { points: points(past, x, y) }),
    h("polyline.median", { points: points(curve, x, y) }),
  ];
  return {
    y,
    shapes,
    tick: (chance) => `${100 * chance}%`,
    label: "The chance that it still works",
  };
}

function frame({ y, shapes, marks, tick, label }, x, now, visit, unit) {
  const upright = (name, clock) =>
    h("line", { class: name, x1: x.at(clock), x2: x.at(clock), y1: 0, y2: "100%" });
  const level = (value) => {
    const height = `${100 - y(value)}%`;
    return [
      h("line.grid", { x1: 0, x2: "100%", y1: height, y2: height }),
      h("text.level", { x: -6, y: height, dy: 4 }, tick(value)),
    ];
  };
  return h(
    ".plot",
    h(
      "svg.chart",
      { role: "img", "aria-label": `${label}, against ${unit}` },
      y.ticks.map(level),
      x.ticks.map((clock) => h("text.tick", { x: x.at(clock), y: "100%", dy: 16 }, compact(clock))),
      h("svg.shapes", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, shapes),
      upright("now", now),
      h("text.tick", { x: x.at(now), y: -5 }, "now"),
      visit && visit.at <= x.high && upright("planned", visit.at),
      marks,
    ),
  );
}

// The clamp only keeps absurd values within what a browser can draw; the plot clips the rest.
function points(pairs, x, y) {
  const clamped = (position) => Math.max(-1e4, Math.min(1e4, position));
  return pairs.map(([clock, level]) => `${x(clock)},${clamped(100 - y(level))}`).join(" ");
}
