rule simulate:
    """Draw the sample paths of one part of an experiment (redrift.study.steps.simulate).

    The path of each replication has its own random stream, which follows from the seed, the study, the
    design and the replication's number. All the estimators of an experiment are given the same paths.
    """
    input:
        study=ancient(study_file),
        marker=marker("simulate"),
    output:
        "<results>/{study}/paths/{experiment}@{part}.npz",
    log:
        "<results>/logs/simulate/{study}/{experiment}@{part}.log",
    priority: 1  # Most other jobs wait for paths.
    resources:
        mem_mb=1000,
        runtime=minutes("simulate"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
        settings=main_settings("simulate"),
    shell:
        "redrift step simulate {params.study:q} {wildcards.experiment} {wildcards.part:q}"
        " {params.run} --expect {params.settings:q} --output {output:q} --log {log:q}"
