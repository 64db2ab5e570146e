"""Finding the table in a text: its delimiter, its header, its rows, and where it ends."""
