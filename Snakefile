# Regenerate and audit five papers on estimating diffusions: simulate → estimate → aggregate → plot.
#
# Targets: all (the default), a paper such as tc2009, an exhibit such as tc2009/table_2, exhibits, check, accept.
# Config: config/config.yaml, or --config scale=quick seed=1.

from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/aggregate.smk"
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
