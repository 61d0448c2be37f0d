"""Life and usage models, their fitting, and asset histories: `record` and `assess`."""
