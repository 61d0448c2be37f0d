/** The total of some numbers, or of what `measure` gives for each item. */
export const sum = (items, measure = Number) =>
  items.reduce((total, item) => total + measure(item), 0);
