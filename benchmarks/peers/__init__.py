"""The benchmarks' work, as careful users of other tools would write it."""
