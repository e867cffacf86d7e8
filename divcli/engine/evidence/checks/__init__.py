"""Reasons to doubt an evidence that its interval cannot show."""
