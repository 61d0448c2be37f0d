// A form's fields: how each is drawn, what it starts as, and what it puts in the event.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { select } from "../parts.js";
import { DAY_MS } from "../words.js";

const DAYS_BEFORE_VISIT = 7;

export const shownFields = (form, values) =>
  form.fields.filter((field) => field.only?.(values) ?? true);

/** A date starts shortly before the next visit, where a picker is of most use. */
export function startingValues(form, view, dated) {
  const soon = dated ? beforeNextVisit(view) : null;
  const starting = (field) => {
    if (field.type === "when") return soon && !field.lastDay ? soon.toISOString().slice(0, 10) : "";
    if (field.type === "choice") return Object.keys(field.options)[0];
    return field.type === "components" ? [] : "";
  };
  return Object.fromEntries(form.fields.map((field) => [field.key, starting(field)]));
}

function beforeNextVisit({ plan, pace }) {
  const tomorrow = Date.parse(plan.date ?? pace.time) + DAY_MS;
  const visit = Date.parse(plan.groups[0]?.date) || tomorrow;
  return new Date(Math.max(tomorrow, visit - DAYS_BEFORE_VISIT * DAY_MS));
}

/** The keys of the event. A period given in dates takes in the whole of its last day. */
export function eventKeys(form, values, dated) {
  const valueOf = ({ key, type, lastDay }) => {
    if (type === "when" && dated && lastDay) return `${values[key] || values.start}T23:59:59Z`;
    if (values[key].length === 0) return undefined;
    if (type === "share") return Number(values[key]) / 100;
    const numeric = ["clock", "number"].includes(type) || (type === "when" && !dated);
    return numeric ? Number(values[key]) : values[key];
  };
  const pairs = shownFields(form, values).map((field) => [field.key, valueOf(field)]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

export function drawField(field, { values, dated, problems, view }, set) {
  const problem = problems.find((each) => each.field.split(".")[0] === field.key);
  const note = problem
    ? h(
        "span.problem",
        { id: `note-${field.key}` },
        icon("warning"),
        sentence(field, problem.message),
      )
    : field.hint && h("small", { id: `note-${field.key}` }, field.hint);
  const described = {
    "aria-describedby": note && `note-${field.key}`,
    "aria-invalid": problem && "true",
  };
  const names = view.charts.map((chart) => chart.component);
  if (field.type === "components") {
    const ticks = h(
      ".ticks",
      names.map((name) => tick(name, values[field.key], (ticked) => set(field.key, ticked))),
    );
    return h(
      "fieldset.field.whole",
      { key: field.key, ...described },
      h("legend", field.label),
      ticks,
      note,
    );
  }
  const id = `field-${field.key}`;
  const props = {
    ...described,
    id,
    required: field.required,
    value: values[field.key],
    oninput: ({ target }) => set(field.key, target.value),
  };
  const onClock = field.type === "clock" || (field.type === "when" && !dated);
  return h(
    ".field",
    { key: `${field.key} ${dated}` },
    h("label", { for: id }, field.label, onClock && ` (${view.plan.unit})`),
    control(field, props, names, onClock ? view.at : null),
    note,
  );
}

function sentence({ type }, message) {
  if (type === "components" && message === "is missing") return "Tick at least one.";
  return message[0].toUpperCase() + message.slice(1);
}

function control(field, props, names, present) {
  const numeric = { type: "number", step: "any", min: field.signed ? null : 0 };
  if (present !== null)
    return h("input", {
      ...numeric,
      placeholder: `now ${Number(present.toPrecision(10))}`,
      ...props,
    });
  switch (field.type) {
    case "choice":
      return select(props, Object.entries(field.options));
    case "component":
      return select(props, [
        ["", field.required ? "Choose…" : "Any"],
        ...names.map((name) => [name, name]),
      ]);
    case "when":
      return h("input", { type: "date", ...props });
    case "share":
      return h("input", { ...numeric, max: 100, ...props });
    case "number":
      return h("input", { ...numeric, ...props });
    default:
      return h("input", {
        type: "text",
        maxlength: 200,
        autocomplete: "off",
        readonly: field.fixed,
        ...props,
      });
  }
}

function tick(name, ticked, set) {
  const onchange = ({ target }) =>
    set(target.checked ? [...ticked, name] : ticked.filter((each) => each !== name));
  return h(
    "label.tick-box",
    h("input", { type: "checkbox", checked: ticked.includes(name), onchange }),
    name,
  );
}
