"""Dates and times: parsing them, and finding the step between them."""
