"""Which family fits, how sure that choice is, and how much data would settle it."""
