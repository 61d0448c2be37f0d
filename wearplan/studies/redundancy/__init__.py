"""Units and repair crews for repairable k-of-n groups with dependent failures (Habib)."""
