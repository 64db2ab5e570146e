# The rule figure_data also leaves an exhibit's cells for the audit. Each exhibit has one of the two jobs.
ruleorder: table > figure_data
# A study's page, tables/{study}/README.md, is no table.
ruleorder: report > table


rule table:
    """Lay out cells of the summaries as the study's exhibit asks, in three formats (redrift.exhibits.tables.table).

    `--expect` names the estimators, parameters and statistics that the table shows.
    """
    input:
        study=ancient(study_file),
        summaries=results_read("table"),
        marker=marker("table"),
    output:
        "<tables>/{study}/{exhibit}.csv",
        reported("<tables>/{study}/{exhibit}.md", subcategory="Tables"),
        "<tables>/{study}/{exhibit}.tex",
        "<tables>/{study}/tabular/{exhibit}.tex",
        "<results>/{study}/cells/{exhibit}.csv",
    log:
        "<results>/logs/table/{study}/{exhibit}.log",
    resources:
        mem_mb=500,
        runtime=minutes("table"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
        settings=main_settings("table"),
        caption=caption("table"),
    shell:
        "redrift step table {params.study:q} {wildcards.exhibit}"
        " {params.run} --expect {params.settings:q} --output {output:q} --log {log:q}"
