"""Vector lanes, random streams, root finding and the compiling of generated code."""
