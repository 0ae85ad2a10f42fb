"""What sources report, one report at a time, and what consumers want of it. No I/O."""
