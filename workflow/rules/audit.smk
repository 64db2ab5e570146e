from redrift.pipeline.record import write_record


onsuccess:
    write_record(PLAN, finished=True, server_seconds=FORK_SERVER.stop())


onerror:
    write_record(PLAN, finished=False, server_seconds=FORK_SERVER.stop())


rule consistency:
    """Hold the printed tables against themselves (redrift.audit.consistency)."""
    input:
        PLAN.field("consistency", "inputs"),
    output:
        PLAN.outputs("consistency"),
    log:
        log_file("consistency", "{study}"),
    benchmark:
        benchmark_file("consistency", "{study}")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("consistency"),
    params:
        spec=PLAN.field("consistency", "spec"),
    shell:
        RUN_JOB


rule formulas:
    """Hold the formulas as printed against independent calculations (redrift.audit.formulas)."""
    input:
        PLAN.field("formulas", "inputs"),
    output:
        PLAN.outputs("formulas"),
    log:
        log_file("formulas", "{study}"),
    benchmark:
        benchmark_file("formulas", "{study}")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("formulas"),
    params:
        spec=PLAN.field("formulas", "spec"),
    shell:
        RUN_JOB


rule compare:
    """Judge a study's printed cells, findings and claims (redrift.audit.judging)."""
    input:
        PLAN.field("compare", "inputs"),
    output:
        PLAN.outputs("compare"),
    log:
        log_file("compare", "{study}"),
    benchmark:
        benchmark_file("compare", "{study}")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("compare"),
    params:
        spec=PLAN.field("compare", "spec"),
    shell:
        RUN_JOB


rule audit:
    """Join the studies' audits into tables/audit.csv and the report's digest (redrift.audit.judging)."""
    input:
        PLAN.field("audit", "inputs"),
    output:
        PLAN.outputs("audit"),
    log:
        log_file("audit", "all"),
    benchmark:
        benchmark_file("audit", "all")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("audit"),
    params:
        spec=PLAN.field("audit", "spec"),
    shell:
        RUN_JOB


rule check:
    """Fail if the run has moved from the baseline. With no output, it always runs (redrift.audit.baseline_check)."""
    input:
        PLAN.field("check", "inputs"),
    log:
        log_file("check", "all"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("check"),
    params:
        spec=PLAN.field("check", "spec"),
    shell:
        RUN_JOB_ALOUD


rule accept:
    """Make this run the baseline (redrift.audit.baseline)."""
    input:
        PLAN.field("accept", "inputs"),
    log:
        log_file("accept", "all"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("accept"),
    params:
        spec=PLAN.field("accept", "spec"),
    shell:
        RUN_JOB_ALOUD
