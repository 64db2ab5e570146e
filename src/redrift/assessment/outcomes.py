"""The names of the diagnostics' tests and verdicts. They can be imported without SymPy and numba."""

LEVEL = 0.05
TESTS = ("law", "serial_level", "serial_spread", "state_spread", "correlation", "overall")
CAUSES = {
    "noise": "measurement noise",
    "momentum": "momentum or averaged data",
    "volatility": "changing volatility",
    "diffusion": "a wrong diffusion",
    "correlation": "correlated noise",
    "jumps": "jumps",
}
"""The causes of a rejection that a summary can suggest, by the short names that a study uses."""
