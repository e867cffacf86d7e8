"""What each command shows to people, as blocks for `report.table` to set."""
