rule table:
    """Lay out summaries as a table, in CSV, Markdown and LaTeX (redrift.exhibits.table)."""
    input:
        PLAN.field("table", "inputs"),
    output:
        reported("table", ".md", "Tables"),
    log:
        log_file("table"),
    benchmark:
        benchmark_file("table")
    wildcard_constraints:
        study=own_exhibits("table"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=minutes("table"),
    params:
        spec=PLAN.field("table", "spec"),
        caption=caption("table"),
    shell:
        RUN_JOB


rule figure_data:
    """Work out the numbers behind a figure (the module of redrift.exhibits for its kind)."""
    input:
        PLAN.field("figure_data", "inputs"),
    output:
        PLAN.outputs("figure_data"),
    log:
        log_file("figure_data"),
    benchmark:
        benchmark_file("figure_data")
    wildcard_constraints:
        study=own_exhibits("figure_data"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("figure_data"),
    params:
        spec=PLAN.field("figure_data", "spec"),
    shell:
        RUN_JOB


rule plot:
    """Draw a figure from its numbers, as PNG and PDF (redrift.exhibits.plot)."""
    input:
        PLAN.field("plot", "inputs"),
    output:
        reported("plot", ".png", "Figures"),
    log:
        log_file("plot"),
    benchmark:
        benchmark_file("plot")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=minutes("plot"),
    params:
        spec=PLAN.field("plot", "spec"),
        caption=caption("plot"),
    shell:
        RUN_JOB


rule report:
    """Write the report page and tables/README.md (redrift.exhibits.report)."""
    input:
        PLAN.field("report", "inputs"),
    output:
        PLAN.outputs("report"),
    log:
        log_file("report", "all"),
    benchmark:
        benchmark_file("report", "all")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=minutes("report"),
    params:
        spec=PLAN.field("report", "spec"),
    shell:
        RUN_JOB
