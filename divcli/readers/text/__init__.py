"""Delimited text: its encoding, layout, header, footer and spelling of numbers."""
