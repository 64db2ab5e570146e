"""Models of a process, each with its drift, its diffusion and the closed forms that follow from them."""
