rule figure_data:
    """Work out the numbers behind a figure, from summaries, estimates or paths (redrift.exhibits.figure_data)."""
    input:
        study=ancient(study_file),
        results=results_read("figure_data"),
        marker=marker("figure_data"),
    output:
        RESULTS + "/{study}/figure_data/{exhibit}.csv",
        RESULTS + "/{study}/cells/{exhibit}.csv",
    log:
        RESULTS + "/logs/figure_data/{study}/{exhibit}.log",
    benchmark:
        RESULTS + "/logs/figure_data/{study}/{exhibit}.tsv"
    resources:
        mem_mb=1000,
        runtime=minutes("figure_data"),
    params:
        run=RUN_OPTIONS,
        digest=recipe_digest("figure_data"),
    shell:
        "redrift step figure_data {input.study:q} {wildcards.exhibit}"
        " {params.run} --output {output:q} --log {log:q}"


rule plot:
    """Draw a figure from its numbers (redrift.exhibits.plot)."""
    input:
        study=ancient(study_file),
        numbers=RESULTS + "/{study}/figure_data/{exhibit}.csv",
        marker=marker("plot"),
    output:
        reported(FIGURES + "/{study}/{exhibit}.png", subcategory="Figures"),
        FIGURES + "/{study}/{exhibit}.pdf",
    log:
        RESULTS + "/logs/plot/{study}/{exhibit}.log",
    benchmark:
        RESULTS + "/logs/plot/{study}/{exhibit}.tsv"
    resources:
        mem_mb=500,
        runtime=minutes("plot"),
    params:
        run=RUN_OPTIONS,
        digest=recipe_digest("plot"),
        caption=caption("plot"),
    shell:
        "redrift step plot {input.study:q} {wildcards.exhibit}"
        " {params.run} --numbers {input.numbers:q} --output {output:q} --log {log:q}"


rule report:
    """Write the pages that set our numbers beside the printed ones (redrift.exhibits.pages)."""
    input:
        studies=ancient(SETTINGS.studies),
        results=results_read("report"),
        templates=sources_read("report"),
        marker=marker("report"),
    output:
        RESULTS + "/report.html",
        TABLES + "/README.md",
        # tables/{study}/README.md, tables/{study}/audit/{exhibit}.md for what is printed, and figures/audit.png
        PLAN.jobs["report/all"].outputs[2:],
    log:
        RESULTS + "/logs/report/all.log",
    benchmark:
        RESULTS + "/logs/report/all.tsv"
    localrule: True
    resources:
        mem_mb=1000,
        runtime=minutes("report"),
    params:
        run=RUN_OPTIONS,
        config=SETTINGS.config_folder,
        digest=recipe_digest("report"),
    shell:
        "redrift step report {input.studies:q}"
        " {params.run} --config-folder {params.config:q}"
        " --output {output:q} --log {log:q}"
