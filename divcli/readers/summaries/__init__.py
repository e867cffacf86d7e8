"""Rows among the data that sum up the others: totals, subtotals, means and their like."""
