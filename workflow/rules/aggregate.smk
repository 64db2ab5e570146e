rule true_values:
    """Work out each quantity's true value, and what theory says of each estimator (redrift.study.true_values)."""
    input:
        study=ancient(study_file),
        marker=marker("true_values"),
    output:
        RESULTS + "/{study}/true_values/{experiment}.csv",
    log:
        RESULTS + "/logs/true_values/{study}/{experiment}.log",
    benchmark:
        RESULTS + "/logs/true_values/{study}/{experiment}.tsv"
    resources:
        mem_mb=1000,
        runtime=minutes("true_values"),
    params:
        run=RUN_OPTIONS,
        digest=recipe_digest("true_values"),
    shell:
        "redrift step true_values {input.study:q} {wildcards.experiment}"
        " {params.run} --output {output:q} --log {log:q}"


rule aggregate:
    """Summarise the replications of each design and estimator (redrift.study.aggregate).

    The output has a cell for each statistic, such as the bias, SD and RMSE about the true value, with its
    Monte Carlo standard error. Failed replications are counted, and left out of the other statistics.
    """
    input:
        study=ancient(study_file),
        truth=RESULTS + "/{study}/true_values/{experiment}.csv",
        estimates=files_named("aggregate", "estimates"),
        marker=marker("aggregate"),
    output:
        RESULTS + "/{study}/summaries/{experiment}.csv",
    log:
        RESULTS + "/logs/aggregate/{study}/{experiment}.log",
    benchmark:
        RESULTS + "/logs/aggregate/{study}/{experiment}.tsv"
    resources:
        mem_mb=1000,
        runtime=minutes("aggregate"),
    params:
        run=RUN_OPTIONS,
        digest=recipe_digest("aggregate"),
    shell:
        "redrift step aggregate {input.study:q} {wildcards.experiment}"
        " {params.run}"
        " --truth {input.truth:q} --estimates {input.estimates:q} --output {output:q} --log {log:q}"
