"""What the rules in workflow/ ask of Python: each job's checked arguments, and which results are stale."""
