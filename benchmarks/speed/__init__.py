"""The figures of docs/performance.md: real processes on loopback, each beside its floor."""
