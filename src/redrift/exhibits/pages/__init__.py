"""What readers see of the audit: the report, the Markdown pages in tables/, and the picture of all cells."""
