"""From a sensor reading to a costed, explained workshop plan, live."""
