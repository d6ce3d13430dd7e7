"""What benchmarks run on: made-up towns, the cities, test hosts and schedules of faults. Tests use these too."""
