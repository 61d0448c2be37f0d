// A component's condition in a word, a tone and a shape, for the diagram and the charts alike.

const WORN_SHARE = 0.2;

export function conditionOf(plan, name) {
  const { state, age, remaining_life: life } = plan.components[name];
  if (state === "failed") return { label: "Failed", tone: "bad", symbol: "failed" };
  if (state === "idle") return { label: "Idle", tone: "idle", symbol: "idle" };
  if (plan.mfop?.required?.includes(name)) {
    const label = plan.mfop.waits_until ? "Replace soon" : "Replace now";
    return { label, tone: "warn", symbol: "warning" };
  }
  const left = life.p50 / (age + life.p50 || 1);
  const label = `${Math.round(100 * left)}% left`;
  return left < WORN_SHARE
    ? { label, tone: "warn", symbol: "clock" }
    : { label, tone: "good", symbol: "check" };
}
