"""The plan: the jobs that the rules in workflow/ run, each with its checked arguments and its files."""
