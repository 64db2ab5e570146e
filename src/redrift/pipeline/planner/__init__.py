"""Making the plan from the study files. It imports the whole library, so jobs use a cached plan."""
