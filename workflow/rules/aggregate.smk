rule aggregate:
    """Summarise an experiment's rows, with Monte Carlo errors (redrift.study.aggregate)."""
    input:
        PLAN.field("aggregate", "inputs"),
    output:
        PLAN.outputs("aggregate"),
    log:
        log_file("aggregate"),
    benchmark:
        benchmark_file("aggregate")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("aggregate"),
    params:
        spec=PLAN.field("aggregate", "spec"),
    shell:
        RUN_JOB
