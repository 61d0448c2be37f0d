"""Life models fitted to data."""
