// What a page shows in place of its content: loading, empty, failed, not found, or signed out.

import { hasToken, setToken } from "./api.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

export function message(symbol, title, ...body) {
  return h(".state", { key: title }, h(".state-icon", icon(symbol)), h("h2", title), body);
}

export function loading(slow) {
  return h(
    ".loading",
    { key: "loading", role: "status" },
    h("p.muted", slow ? "The service is still reading the plans from Kafka…" : "Loading…"),
    h(
      ".tiles",
      [1, 2, 3, 4].map(() => h(".skeleton")),
    ),
    h(".skeleton.tall"),
  );
}

export function failed(error, retry) {
  const cause = error.status
    ? error.message
    : "The service does not answer. This page keeps trying.";
  return message(
    "warning",
    "This page could not be loaded",
    h("p", cause),
    h(".row", h("button.button", { onclick: retry }, "Try again"), toFleet()),
  );
}

export function missing(asset) {
  return message(
    "search",
    "No such asset",
    h("p", "There is no plan for ", h("strong", asset), ". It is retired, or not yet declared."),
    toFleet(),
  );
}

export function signIn(done) {
  function onsubmit(event) {
    event.preventDefault();
    setToken(new FormData(event.target).get("token").trim());
    done();
  }
  const input = {
    name: "token",
    type: "password",
    required: true,
    autocomplete: "current-password",
  };
  return message(
    "lock",
    "Sign in",
    h("p", "The read token shows the plans. The write token also lets you send events."),
    h(
      "form.sign-in",
      { onsubmit },
      h("label.field", "Token", h("input", input)),
      hasToken() &&
        h("p.problem", { role: "alert" }, icon("warning"), "That token was not accepted."),
      h("button.button.primary", "Sign in"),
    ),
  );
}

function toFleet() {
  return h("a.button", { href: "#/" }, "Back to the fleet");
}
