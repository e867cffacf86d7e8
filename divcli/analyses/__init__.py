"""What each command does between reading and reporting: its refusals, defaults and dispatch.

The command line and the Python functions both come through here, and so can't drift apart.
"""
