"""Expanding a study's experiments into designs and the procedures that are applied to them."""
