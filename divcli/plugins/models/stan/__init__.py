"""Stan programs, compiled by the user's CmdStan."""
