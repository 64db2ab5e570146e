# The workflow is in workflow/Snakefile, where Snakemake's catalog and other workflows look for it.
# Run it from here with, for example, `snakemake --cores 16`.

# The directive `include` would drop the default target.
workflow.include("workflow/Snakefile", overwrite_default_target=True)
