// The workshop: the coming visits by day against its capacity, and the parts to have in stock.

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { card, exportButtons, iconButton, linkTo, meter, pill, table, tile } from "../parts.js";
import { refine } from "../router.js";
import { message } from "../states.js";
import { sum } from "../sum.js";
import { count, day, dayAndMonth, listed, number, wait, WEEKDAYS } from "../words.js";

export const workshopPage = {
  title: () => "Workshop",
  request: ({ capacity, page, day }) => ({ capacity, page, day }),
  draw: (view, query) =>
    h(
      ".stack",
      { key: "workshop" },
      h(
        "header.intro.spread",
        h(
          "div",
          h("h1", "Workshop"),
          h("p", "The visits to expect, the hours that they take, and the parts to have ready."),
        ),
        h(".row", exportButtons()),
      ),
      view.today && [
        totals(view),
        h(".columns.level", calendar(view, query), agenda(view, chosenDay(view, query))),
        parts(view),
      ],
      view.undated > 0 && undated(view),
      !view.today &&
        !view.undated &&
        h(
          ".card",
          message(
            "calendar",
            "No visits are planned",
            h("p", "They appear here as components come due."),
          ),
        ),
    ),
};

const chosenDay = ({ days }, query) => days.find(({ date }) => date === query.day)?.date;

function totals({ days, capacity, later, parts }) {
  const over = days.filter((each) => each.over);
  const needed = sum(parts, (part) => sum(part.weeks));
  const kinds = needed ? `of ${count(parts.length, "kind")}` : "in these five weeks";
  return h(
    ".tiles",
    tile(
      "calendar",
      "Visits",
      number(sum(days, (each) => each.count)),
      `in these five weeks, and ${number(later)} later`,
    ),
    tile(
      "clock",
      "Hours of work",
      number(sum(days, (each) => each.hours)),
      `with room for ${number(capacity)} a day`,
    ),
    tile(
      "warning",
      "Overfull days",
      number(over.length),
      over.length ? `the first is ${dayAndMonth(over[0].date)}` : "the work fits",
    ),
    tile("parcel", "Parts needed", number(needed), kinds),
  );
}

function calendar(view, query) {
  const page = Number(query.page ?? 0);
  const turn = (by) => () => refine({ page: page + by || null, day: null });
  const onchange = ({ target }) => target.reportValidity() && refine({ capacity: target.value });
  const capacity = {
    type: "number",
    min: 0.1,
    max: 1e9,
    step: "any",
    value: view.capacity,
    onchange,
  };
  return h(
    "section.card.flush",
    { "aria-label": "Calendar" },
    h(
      ".filters",
      h("h2.grow", `${dayAndMonth(view.days[0].date)} – ${day(view.days.at(-1).date)}`),
      h("label.inline", "Hours a day", h("input", capacity)),
      iconButton("back", "Earlier weeks", turn(-1), page === 0),
      iconButton("forward", "Later weeks", turn(1), page === 100),
    ),
    h(
      ".calendar",
      { onkeydown: moveByArrows },
      WEEKDAYS.map((name) => h(".weekday", { "aria-hidden": "true" }, name)),
      view.days.map((each, index) => dayCell(each, index, view, chosenDay(view, query))),
    ),
  );
}

function dayCell({ date, count: visits, hours, over, visits: shown }, index, view, chosen) {
  const load = `${count(visits, "visit")}, ${number(hours)} hours${over ? ", over capacity" : ""}`;
  const props = {
    key: date,
    class: [over && "over", date < view.today && "past", date === view.today && "today"]
      .filter(Boolean)
      .join(" "),
    "aria-label": `${WEEKDAYS[index % 7]} ${day(date)}: ${load}`,
    "aria-pressed": String(date === chosen),
    tabindex: date === (chosen ?? view.days[0].date) ? 0 : -1,
    onclick: () => refine({ day: date }),
  };
  const [dayOfMonth, month] = dayAndMonth(date).split(" ");
  return h(
    "button.day",
    props,
    h("span.date", dayOfMonth, (index === 0 || dayOfMonth === "1") && h("span.wide", ` ${month}`)),
    visits > 0 && [
      h(
        "span.names",
        shown.map((visit) => h("span", visit.asset)),
        visits > shown.length && h("span.muted", `+${number(visits - shown.length)} more`),
      ),
      h(
        "span.hours",
        over && icon("warning"),
        `${number(hours >= 10 ? Math.round(hours) : hours)} h`,
      ),
      meter(hours / view.capacity),
    ],
  );
}

function moveByArrows(event) {
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 }[event.key];
  const days = [...event.currentTarget.querySelectorAll("button")];
  const target = step && days[days.indexOf(event.target) + step];
  if (!target) return;
  event.preventDefault();
  target.focus();
  target.click();
}

function agenda({ agenda: days, capacity }, chosen) {
  const visit = ({ asset, hours, components, booking, opportunity }) =>
    h(
      "li",
      h(".spread", linkTo(asset), hours !== null && h("span.muted", `${number(hours)} h`)),
      h("p", listed(components, 6), booking && " · booked", opportunity && ` · in ${opportunity}`),
    );
  const section = ({ date, count: many, hours, over, visits }) =>
    h(
      "li",
      { key: date },
      h(
        "div",
        h(
          ".spread",
          h("h3", day(date)),
          over &&
            pill({ label: `${number(hours - capacity)} h over`, tone: "warn", symbol: "warning" }),
        ),
        h("ul.jobs", visits.map(visit)),
        many === 0 && h("p", "No visits."),
        many > visits.length && h("p", `and ${number(many - visits.length)} more`),
      ),
    );
  return card(
    chosen ? "Chosen day" : "Coming up",
    null,
    days.length ? h("ul.feed.scroll", days.map(section)) : h("p.none", "No later visit is planned."),
    chosen &&
      h(
        ".foot",
        h("button.button.small", { onclick: () => refine({ day: null }) }, "Show what is coming"),
      ),
  );
}

function parts({ days, parts }) {
  const weeks = days
    .filter((_, index) => index % 7 === 0)
    .map(({ date }) => `>${dayAndMonth(date)}`);
  const row = ({ type, component, weeks: counts }) =>
    h(
      "tr",
      h("th", { scope: "row" }, component, h("small", type)),
      counts.map((many) => h("td.right", many ? number(many) : h("span.muted", "–"))),
      h("td.right", h("b", number(sum(counts)))),
    );
  return card(
    "Parts by week",
    "How many of each the planned visits will use, in the week that starts on each date.",
    parts.length
      ? h(".sideways", table("parts", ["Part", ...weeks, ">Total"], parts.map(row)))
      : h("p.none", "None in these weeks."),
  );
}

function undated({ undated: many, undated_visits: visits }) {
  const row = (visit) =>
    h(
      "tr",
      h("th", { scope: "row" }, linkTo(visit.asset)),
      h(
        "td",
        wait(visit, { at: visit.now }, visit.unit),
        h("small", `at ${number(visit.at)} ${visit.unit}`),
      ),
      h("td", listed(visit.components)),
      h("td.right", visit.hours === null ? "–" : number(visit.hours)),
    );
  return card(
    "Visits without a date",
    "A visit gets its date once two of the asset's events have carried a time, which gives its pace.",
    h(".sideways", table("parts", ["Asset", "When", "Work", ">Hours"], visits.map(row))),
    many > visits.length &&
      h("p.none", `${number(many - visits.length)} more are in the work orders.`),
  );
}
