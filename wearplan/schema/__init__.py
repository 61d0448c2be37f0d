"""The contract as types: fleet, events, health, plan and alerts."""
