// The address holds the page and its filters, so every view can be bookmarked and shared.

import { withQuery } from "./api.js";

export const assetLink = (asset) => `#/assets/${encodeURIComponent(asset)}`;

/** The current place, as `{ page, query }`. */
export function place() {
  const [path, ...search] = location.hash.replace(/^#\/?/, "").split("?");
  const query = Object.fromEntries(new URLSearchParams(search.join("?")));
  if (!path.startsWith("assets/")) return { page: path === "workshop" ? path : "fleet", query };
  return { page: "asset", query: { asset: decoded(path.slice("assets/".length)) } };
}

/** Changes some of this page's filters, without adding to the browser's history. */
export function refine(changes) {
  const { page, query } = place();
  location.replace(withQuery(page === "fleet" ? "#/" : `#/${page}`, { ...query, ...changes }));
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
