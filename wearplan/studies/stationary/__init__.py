"""The long-run cost of rules that group planned work on a complex structure (Vu)."""
