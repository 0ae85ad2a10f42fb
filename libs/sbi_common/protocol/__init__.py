"""What all the 3GPP APIs share: JSON, times, errors and features. No I/O."""
