// A passing message at the foot of the window.

import { h, render } from "./dom.js";
import { icon } from "./icons.js";

const SHOWN_MS = 6000;

let timer;

export function toast(message, symbol = "check") {
  const place = document.getElementById("toast");
  render(place, h(".toast", icon(symbol), message));
  clearTimeout(timer);
  timer = setTimeout(() => render(place), SHOWN_MS);
}
