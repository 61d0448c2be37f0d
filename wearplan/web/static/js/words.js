// Numbers, dates and lists as they are written on the pages. Dates are in UTC, as in the plans.

export const DAY_MS = 86_400_000;

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const short = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const compacted = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
export const WEEKDAYS = "Mon Tue Wed Thu Fri Sat Sun".split(" ");

export function number(value) {
  if (Math.abs(value) >= 1e12) return value.toExponential(1);
  const text =
    Math.abs(value) < 1e-9 ? "0" : (Math.abs(value) >= 100 ? whole : short).format(value);
  return text.replace("-", "−");
}

/** For an axis, where room is short: 120k. */
export const compact = (value) => compacted.format(value).replace("K", "k");

/** To three digits, for a forecast that deserves no more. */
export const roughly = (value) => number(Number(value.toPrecision(3)));

/** A chance, never rounded to a certainty that it is not. */
export function percent(share) {
  if (share >= 0.9995 && share < 1) return ">99.9%";
  if (share > 0 && share < 0.0005) return "<0.1%";
  return `${(100 * share).toFixed(1).replace(".0", "")}%`;
}

/** A chance and the one promised, with enough digits that a near miss does not read as a tie. */
export function percentsApart(share, promised) {
  const exactly = (value, digits) => `${Number((100 * value).toFixed(digits))}%`;
  const target = exactly(promised, 6);
  if (percent(share) !== percent(promised)) return [percent(share), target];
  const apart = [2, 3, 4, 5].map((digits) => exactly(share, digits));
  return [apart.find((text) => ![target, "100%"].includes(text)) ?? percent(share), target];
}

export const count = (many, noun) => `${whole.format(many)} ${noun}${many === 1 ? "" : "s"}`;

export function listed(names, most = 4) {
  if (names.length <= most) return names.join(", ");
  return `${names.slice(0, most - 1).join(", ")} and ${names.length - most + 1} more`;
}

export function dayAndMonth(moment) {
  const date = new Date(moment);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

export const day = (moment) => `${dayAndMonth(moment)} ${new Date(moment).getUTCFullYear()}`;

/** How far off a visit is from `now`, both with `at` and perhaps `date`: "in 3 days". */
export function wait(visit, now, unit) {
  if (visit.at <= now.at) return "Now";
  if (!visit.date || !now.date) return `In ${roughly(visit.at - now.at)} ${unit}`;
  const dayOf = (moment) => Math.floor(new Date(moment) / DAY_MS);
  const days = dayOf(visit.date) - dayOf(now.date);
  if (days < 2) return days < 1 ? "Today" : "Tomorrow";
  if (days > 730) return `In ${count(Math.round(days / 365.25), "year")}`;
  return days > 90 ? `In ${count(Math.round(days / 30.44), "month")}` : `In ${count(days, "day")}`;
}

/** The calendar's moment for a reading of the asset's clock, or null if that is unknown. */
export function dateOf(clock, pace) {
  const days = pace ? (clock - pace.at) / pace.per_day : Infinity;
  return Math.abs(days) < 365_000 ? new Date(Date.parse(pace.time) + days * DAY_MS) : null;
}

export function ago(moment) {
  const minutes = Math.floor((Date.now() - new Date(moment)) / 60_000);
  if (minutes < 60) return minutes < 1 ? "just now" : `${minutes} min ago`;
  return minutes < 24 * 60 ? `${Math.floor(minutes / 60)} h ago` : day(moment);
}
