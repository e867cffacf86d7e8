"""Reasons to refuse draws, or to doubt an evidence, that its interval cannot show."""
