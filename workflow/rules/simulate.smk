rule simulate:
    """Draw the paths of some designs (redrift.study.simulate)."""
    input:
        PLAN.field("simulate", "inputs"),
    output:
        PLAN.outputs("simulate"),
    log:
        log_file("simulate"),
    benchmark:
        benchmark_file("simulate")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("simulate"),
    params:
        spec=PLAN.field("simulate", "spec"),
    shell:
        RUN_JOB
