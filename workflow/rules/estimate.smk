rule estimate:
    """Fit each path: a row for each replication and estimator (redrift.study.estimate)."""
    input:
        PLAN.field("estimate", "inputs"),
    output:
        PLAN.outputs("estimate"),
    log:
        log_file("estimate"),
    benchmark:
        benchmark_file("estimate")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=minutes("estimate"),
    params:
        spec=PLAN.field("estimate", "spec"),
    shell:
        RUN_JOB
