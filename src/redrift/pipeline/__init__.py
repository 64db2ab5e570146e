"""From config to the jobs that Snakemake runs."""
