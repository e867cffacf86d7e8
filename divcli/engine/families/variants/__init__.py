"""Families made from others: with a known parameter, a threshold, or units that never fail."""
