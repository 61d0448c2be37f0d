// Each thing that an operator can tell the plan: its words, and the fields of its event.

const name = (example) => ({
  key: "id",
  type: "id",
  label: "Name",
  hint: `Optional, such as ${example}.`,
});
const start = { key: "start", type: "when", label: "From", required: true };
const end = { key: "end", type: "when", label: "To", lastDay: true };
const component = { key: "component", type: "component", label: "Component", required: true };
const components = { key: "components", type: "components", label: "Components", required: true };
const at = {
  key: "at",
  type: "clock",
  label: "Clock then",
  hint: "Leave it empty for the present.",
};

export const FORMS = {
  opportunity: {
    button: "Add opportunity",
    symbol: "plus",
    title: "Add an opportunity",
    lead: "The asset will be out of use anyway, so work costs less then.",
    prefix: "stop",
    fields: [
      start,
      end,
      {
        ...components,
        required: false,
        label: "Out of use",
        hint: "Tick none if the whole asset stops.",
      },
      { key: "setup", type: "number", label: "Set-up cost then", hint: "Optional." },
      name("depot-7"),
    ],
  },
  blackout: {
    button: "Blackout",
    symbol: "blackout",
    title: "Add a blackout",
    lead: "No planned work may fall in this period.",
    prefix: "busy",
    fields: [
      start,
      { ...end, required: true },
      { ...components, required: false, hint: "Tick none to mean them all." },
      name("harvest"),
    ],
  },
  spare_delay: {
    button: "Spare delay",
    symbol: "parcel",
    title: "Add a spare delay",
    lead: "The component cannot be replaced until its spare arrives.",
    prefix: "spare",
    fields: [
      { key: "until", type: "when", label: "Arrives", required: true },
      component,
      name("order-4471"),
    ],
  },
  booking: {
    button: "Book visit",
    symbol: "calendar",
    title: "Book a visit",
    lead: "Later plans keep this visit as it was agreed.",
    prefix: "visit",
    fields: [{ ...start, label: "When" }, name("job-1182"), components],
  },
  failure: {
    button: "Failure",
    symbol: "failed",
    title: "Record a failure",
    lead: "The component is down until finished work names it.",
    fields: [component, at],
  },
  maintenance: {
    button: "Work done",
    symbol: "check",
    title: "Record finished work",
    lead: "The forecasts start again from what was done.",
    fields: [
      components,
      {
        key: "action",
        type: "choice",
        label: "What was done",
        options: {
          replace: "Replaced",
          minimal: "Repaired, as worn as before",
          imperfect: "Overhauled in part",
        },
      },
      at,
      {
        key: "effect",
        type: "share",
        label: "Wear removed (%)",
        required: true,
        only: (values) => values.action === "imperfect",
      },
    ],
  },
  retract: {
    button: "Retract",
    symbol: "undo",
    title: "Retract an event",
    lead: "Withdraws an event that was a mistake, such as a mistyped odometer.",
    unseen: true,
    fields: [
      {
        key: "of",
        type: "choice",
        label: "Kind of event",
        options: {
          reading: "Reading",
          usage: "Usage",
          failure: "Failure",
          maintenance: "Finished work",
          opportunity: "Opportunity",
          blackout: "Blackout",
          spare_delay: "Spare delay",
          booking: "Booking",
          structure: "Structure change",
          component: "Component change",
          crews: "Crews",
          target: "Target",
          asset: "Declaration",
        },
      },
      { ...at, label: "The clock that it gave", hint: "Exactly as it was sent.", required: true },
      { ...component, required: false, label: "Only of component" },
      {
        key: "value",
        type: "number",
        signed: true,
        label: "Only with the value",
        only: (values) => values.of === "reading",
      },
      { key: "event", type: "text", label: "Only with the id" },
    ],
  },
  cancel: {
    title: "Cancel",
    lead: "Withdraws it for good. To bring it back, add it under a new name.",
    fields: [{ key: "id", type: "text", label: "Name", required: true, fixed: true }],
  },
};
