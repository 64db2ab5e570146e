# Regenerate and audit five papers on estimating diffusions: simulate → estimate → aggregate → plot.
#
# Targets: all (the default), a paper such as tc2009, an exhibit such as tc2009/table_2, exhibits, check, accept.
# Config: config/README.md explains it. For example, --config scale=quick seed=1.
#
# `snakemake -n -p tc2009/table_2` prints every command behind one table. Each can be pasted into a shell.

from snakemake.utils import min_version

min_version("9.27")

PROJECT = str(workflow.current_basedir)


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/table.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/audit.smk"


for target, files in PLAN.targets.items():

    rule:
        name:
            target
        default_target: target == "all"
        input:
            files,
        localrule: True
