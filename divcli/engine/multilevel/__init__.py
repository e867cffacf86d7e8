"""Checking, planning and running a multilevel simulation for the sake of its density."""
