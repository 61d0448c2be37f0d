// What surrounds every page: the top bar and the connection's banner.

import { forgetToken, hasToken } from "./api.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { iconButton } from "./parts.js";

const THEME = "wearplan.theme";
const LINKS = {
  live: { label: "Live" },
  behind: {
    label: "Delayed",
    detail: "The service is not reading from Kafka, so plans may be old.",
  },
  lost: {
    label: "Offline",
    detail: "The connection is lost, so this page may be old. Reconnecting…",
  },
};

document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? "";

export function bar({ page, link, error }) {
  const tab = (name, href, current) => h("a", { href, "aria-current": current && "page" }, name);
  const signedOut = error?.status === 401;
  return h(
    ".bar",
    h("button.skip", { onclick: () => document.getElementById("page").focus() }, "Skip to content"),
    h(
      "a.brand",
      { href: "#/", "aria-label": "wearplan" },
      h("img", { src: "static/icon.svg", alt: "" }),
      h("span", "wearplan"),
    ),
    h(
      "nav",
      { "aria-label": "Pages" },
      tab("Fleet", "#/", page !== "workshop"),
      tab("Workshop", "#/workshop", page === "workshop"),
    ),
    !signedOut && h("span.link", { class: link }, LINKS[link]?.label ?? "Connecting"),
    iconButton("theme", "Switch between light and dark", switchTheme),
    hasToken() && !signedOut && iconButton("leave", "Sign out", signOut),
  );
}

export function banner({ link, data, error }) {
  const refused = error?.status && ![401, 404].includes(error.status);
  const detail =
    LINKS[link]?.detail ?? (refused && `This page could not be updated: ${error.message}`);
  return data && detail && h(".banner", icon("warning"), detail);
}

function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (document.documentElement.dataset.theme || system) === "dark" ? "light" : "dark";
  document.documentElement.dataset.theme = next;
  localStorage.setItem(THEME, next === system ? "" : next);
}

function signOut() {
  forgetToken();
  location.reload();
}
