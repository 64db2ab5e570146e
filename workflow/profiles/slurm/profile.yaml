# redrift run --slurm, or: snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 64 # Slurm jobs in the queue at once
cores: 1 # for each Slurm job, so that the members of a group run in turn
latency-wait: 60 # seconds for a file to show on a shared disk
slurm-pass-command-as-script: true # no second shell reads the command's paths

# A job takes from a second to half a minute, so several share one place in the queue.
groups:
  simulate: simulations
  estimate: estimates
  batches: batches
  aggregate: summaries
  table: tables
  figure_data: figures
  plot: figures
  consistency: checks
  formulas: checks
  compare: comparisons
group-components:
  simulations: 4
  estimates: 4
  batches: 4
  summaries: 10
  tables: 20
  figures: 10
  checks: 10
  comparisons: 10
