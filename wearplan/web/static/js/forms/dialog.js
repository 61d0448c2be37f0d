// The dialog that builds an event, previews it, and sends it.

import { post } from "../api.js";
import { h, render } from "../dom.js";
import { callout, iconButton } from "../parts.js";
import { toast } from "../toast.js";
import { drawField, eventKeys, shownFields, startingValues } from "./fields.js";
import { FORMS } from "./kinds.js";
import { drawPreview, noPreview } from "./preview.js";

const dialog = document.getElementById("form");
let current;

/** `latest()` gives the asset's newest view, so that an event is dated when it is sent. */
export function openForm(kind, latest, { dated, ...given } = {}) {
  const [form, view] = [FORMS[kind], latest()];
  dated ??= Boolean(view.pace);
  // A name that was ever cancelled stays cancelled, so each form makes up a fresh one.
  const id = form.prefix && `${form.prefix}-${Math.random().toString(36).slice(2, 7)}`;
  const values = { ...startingValues(form, view, dated), ...given };
  current = { opening: Symbol(), kind, form, latest, view, id, dated, values, problems: [] };
  render(dialog);
  draw();
  dialog.showModal();
  dialog.querySelector(".fields :is(input, select)").focus();
}

function update(changes) {
  current = { ...current, ...changes };
  draw();
}

// A preview is of the values that it was asked for, so any edit withdraws it. A send goes on, and
// stays `busy` so that it is not sent twice.
function edit(changes) {
  const busy = current.busy === "events" ? current.busy : null;
  update({ ...changes, preview: null, problems: [], trouble: null, busy });
}

async function submit(route) {
  if (current.busy || !dialog.querySelector("form").reportValidity()) return;
  const { kind, form, latest, id, values, dated } = current;
  const event = {
    kind,
    asset: current.view.plan.asset,
    at: latest().at,
    id,
    ...eventKeys(form, values, dated),
  };
  update({ busy: route, problems: [], trouble: null });
  const asked = current;
  try {
    if (route === "events" && !form.unseen && !asked.preview) await check(event);
    const answer = await post(route, event);
    if (route === "events") {
      if (current.opening === asked.opening) dialog.close();
      toast("Sent. The plan updates in a moment.");
    } else if (current === asked) {
      update({ busy: null, preview: answer });
      dialog.querySelector(".preview").scrollIntoView({ block: "nearest" });
    }
  } catch (error) {
    const isAwaited = route === "events" ? current.opening === asked.opening : current === asked;
    if (isAwaited && dialog.open) {
      update({ busy: null, ...explained(error) });
      dialog.querySelector(".problem, .callout").scrollIntoView({ block: "nearest" });
    } else if (route === "events") toast(`Not sent: ${error.message}`, "warning");
  }
}

/** Throws if a preview finds that the event does not fit. Other trouble must not bar it. */
async function check(event) {
  await post("what-if", event).catch((error) => {
    if (error.status === 422) throw error;
  });
}

function explained(error) {
  if (!error.status) return { trouble: "The service does not answer. It is safe to try again." };
  const keys = shownFields(current.form, current.values).map((field) => field.key);
  const problems = error.problems.filter(({ field }) => keys.includes(field.split(".")[0]));
  return { problems, trouble: problems.length ? null : error.message };
}

function draw() {
  const { kind, form, view, values, preview, trouble, busy } = current;
  const set = (key, value) => edit({ values: { ...current.values, [key]: value } });
  // Enter previews, which changes nothing. Only a form with no preview is sent by it.
  const onsubmit = (event) => {
    event.preventDefault();
    submit(form.unseen ? "events" : "what-if");
  };
  const send = {
    type: form.unseen ? "submit" : "button",
    disabled: !view.may_write,
    onclick: form.unseen ? null : () => submit("events"),
  };
  render(
    dialog,
    h(
      "form",
      { onsubmit, "aria-busy": String(Boolean(busy)) },
      h(
        "header",
        h(
          "div",
          h("h2", { id: "form-title" }, form.title, h("span.muted", ` · ${view.plan.asset}`)),
          h("p", form.lead),
        ),
        iconButton("close", "Close", () => dialog.close()),
      ),
      h(
        ".form-body",
        h(
          ".stack",
          view.pace && form.fields.some((field) => field.type === "when") && unitSwitch(),
          h(
            ".fields",
            shownFields(form, values).map((field) => drawField(field, current, set)),
          ),
          trouble && callout("bad", "warning", trouble, "alert"),
        ),
        !form.unseen &&
          h("div", { "aria-live": "polite" }, preview ? drawPreview(preview, kind) : noPreview()),
      ),
      h(
        "footer",
        h("small.grow", footnote()),
        !form.unseen && h("button.button", busy === "what-if" ? "Working…" : "What if?"),
        h("button.button.primary", send, busy === "events" ? "Sending…" : "Send"),
      ),
    ),
  );
}

function footnote() {
  if (!current.view.may_write) return "Your token may preview, but not send.";
  return current.form.unseen ? "" : "“What if?” changes nothing.";
}

function unitSwitch() {
  const { form, view, values } = current;
  const option = (dated, label) => {
    const fresh = startingValues(form, view, dated);
    const times = form.fields
      .filter((field) => field.type === "when")
      .map(({ key }) => [key, fresh[key]]);
    const onclick = () =>
      dated === current.dated ||
      edit({ dated, values: { ...values, ...Object.fromEntries(times) } });
    return h(
      "button.chip",
      { type: "button", "aria-pressed": String(dated === current.dated), onclick },
      label,
    );
  };
  return h(
    ".chips",
    { role: "group", "aria-label": "Give times" },
    option(true, "By date"),
    option(false, `By ${view.plan.unit}`),
  );
}
