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
    priority: 1  # Most other jobs wait for paths.
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("simulate"),
    params:
        spec=PLAN.field("simulate", "spec"),
    shell:
        RUN_JOB
