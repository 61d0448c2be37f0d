// What the latest plans changed, and the events that caused them.

import { h } from "../dom.js";
import { card } from "../parts.js";

export function changesCard({ changes, plan }) {
  const item = ({ revision, cause, sentences }) =>
    h(
      "li",
      { key: revision },
      h(
        "div",
        h(
          ".spread",
          h("b", `After ${cause.replace("spare_delay", "spare delay") || "a restart"}`),
          h("span.muted", revision === plan.revision ? "latest" : `plan ${revision}`),
        ),
        (sentences.length ? sentences : ["No component's next visit moved."]).map((sentence) =>
          h("p", sentence),
        ),
      ),
    );
  const none = h("p.none", "This is the first plan seen. Changes and their causes appear here.");
  return card(
    "What changed",
    null,
    changes.length ? h("ul.feed.scroll", { tabindex: 0 }, changes.map(item)) : none,
  );
}
