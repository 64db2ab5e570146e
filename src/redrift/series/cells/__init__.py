"""Single cells and columns: decoding their text, parsing numbers, and what a name says."""
