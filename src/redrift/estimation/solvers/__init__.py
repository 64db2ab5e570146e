"""What finds a maximum or a root for a method: the searches, their coordinates and their starting values."""
