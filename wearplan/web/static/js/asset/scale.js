// Axes. Positions are percentages, so charts fit any width and their text keeps its size.

/** Maps `low`..`high` to 0..100, with round `ticks` between. */
export function scale(low, high, wantedTicks) {
  const span = high - low || Math.abs(high) || 1;
  const position = (value) => Number(((100 * (value - low)) / span).toFixed(2));
  const rough = span / wantedTicks;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= 0.75 * rough);
  const first = Math.ceil(low / step);
  const length = Math.floor((low + span) / step + 1e-9) - first + 1;
  const ticks = Array.from({ length }, (_, index) => (first + index) * step + 0);
  return Object.assign(position, { low, high, ticks, at: (value) => `${position(value)}%` });
}
