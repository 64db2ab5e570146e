"""What a process is: its drift, its diffusion and the closed forms that follow from them."""
