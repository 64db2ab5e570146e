rule figure_data:
    """Work out the numbers behind a figure, from summaries, estimates or paths (redrift.exhibits.figures.figure_data)."""
    input:
        study=ancient(study_file),
        results=results_read("figure_data"),
        marker=marker("figure_data"),
    output:
        "<results>/{study}/figure_data/{exhibit}.csv",
        "<results>/{study}/cells/{exhibit}.csv",
    log:
        "<results>/logs/figure_data/{study}/{exhibit}.log",
    resources:
        mem_mb=1000,
        runtime=minutes("figure_data"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
    shell:
        "redrift step figure_data {params.study:q} {wildcards.exhibit}"
        " {params.run} --output {output:q} --log {log:q}"


rule plot:
    """Draw a figure from its numbers (redrift.exhibits.figures.plot)."""
    input:
        study=ancient(study_file),
        numbers="<results>/{study}/figure_data/{exhibit}.csv",
        marker=marker("plot"),
    output:
        reported("<figures>/{study}/{exhibit}.png", subcategory="Figures"),
        "<figures>/{study}/{exhibit}.pdf",
    log:
        "<results>/logs/plot/{study}/{exhibit}.log",
    resources:
        mem_mb=500,
        runtime=minutes("plot"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
        caption=caption("plot"),
    shell:
        "redrift step plot {params.study:q} {wildcards.exhibit}"
        " {params.run} --numbers {input.numbers:q} --output {output:q} --log {log:q}"


rule report:
    """Write the pages that set our numbers beside the printed ones (redrift.exhibits.pages)."""
    input:
        studies=ancient(nameable(SETTINGS.studies)),
        results=results_read("report"),
        templates=sources_read("report"),
        marker=marker("report"),
    output:
        "<results>/report.html",
        "<tables>/README.md",
        # tables/{study}/README.md, tables/{study}/audit/{exhibit}.md for what is printed, and figures/audit.png
        PLAN.jobs["report/all"].outputs[2:],
    log:
        "<results>/logs/report/all.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=minutes("report"),
    params:
        studies=study_paths,
        run=WHOLE_RUN_OPTIONS,
    shell:
        "redrift step report {params.studies:q}"
        " {params.run} --output {output:q} --log {log:q}"
