"""Arithmetic on several paths at once, in the processor's vector registers."""
