"""How a fit is shown: as a table of text or HTML, as JSON, and as pictures."""
