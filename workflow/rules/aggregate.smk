rule aggregate:
    """Summarise the replications of each design and estimator (redrift.study.steps.aggregate).

    The output has a cell for each statistic, such as the bias, SD and RMSE about the true value, with its
    Monte Carlo standard error. Failed replications are counted, and left out of the other statistics.
    """
    input:
        study=ancient(study_file),
        truth=files_named("aggregate", "truth"),
        estimates=files_named("aggregate", "estimates"),
        marker=marker("aggregate"),
    output:
        "<results>/{study}/summaries/{experiment}.csv",
    log:
        "<results>/logs/aggregate/{study}/{experiment}.log",
    resources:
        mem_mb=1000,
        runtime=minutes("aggregate"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
    shell:
        "redrift step aggregate {params.study:q} {wildcards.experiment}"
        " {params.run}"
        " --truth {input.truth:q} --estimates {input.estimates:q} --output {output:q} --log {log:q}"
