"""What each command draws, on a figure that `report.plot` provides."""
