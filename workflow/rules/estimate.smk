rule estimate:
    """Fit one estimator to each path of one part of an experiment (redrift.study.steps.estimate).

    An estimator is a method and perhaps a correction of its bias. docs/reference/methods.md gives each in full: mle is
    exact maximum likelihood, for example, and nowman maximises a Gaussian approximation to the likelihood.
    The correction `bootstrap` draws `resamples` new paths from the model at the path's own estimate, refits
    each by the same method, and reports twice the estimate less the mean of those refits. `jackknife` refits
    consecutive blocks of the path. `indirect` finds the parameters at which the mean fit to simulated paths
    equals the estimate. They are in redrift.correction, and the methods are in redrift.estimation.methods.
    The first output has a row for each replication, with its estimates or the reason why it has none. The second
    has each quantity's true value, and what theory says of the estimator (redrift.study.steps.true_values).
    """
    input:
        study=ancient(study_file),
        paths=paths_read,
        own_code=sources_read("estimate"),
        marker=marker("estimate"),
    output:
        "<results>/{study}/estimates/{experiment}@{estimator}@{part}.csv",
        "<results>/{study}/true_values/{experiment}@{estimator}@{part}.csv",
    log:
        "<results>/logs/estimate/{study}/{experiment}@{estimator}@{part}.log",
    resources:
        mem_mb=1500,
        runtime=minutes("estimate"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
        settings=main_settings("estimate"),
        paths=files_named("estimate", "paths"),
    shell:
        "redrift step estimate {params.study:q} {wildcards.experiment} {wildcards.estimator} {wildcards.part:q}"
        " {params.run} --expect {params.settings:q}"
        " --paths {params.paths:q} --output {output:q} --log {log:q}"


rule batches:
    """Simulate and estimate further replications of an experiment, for the audit alone (redrift.study.steps.batches).

    They show how far a number can stray in a run of the paper's size. They enter no table or figure, and
    their paths are not stored.
    """
    input:
        study=ancient(study_file),
        own_code=sources_read("batches"),
        marker=marker("batches"),
    output:
        "<results>/{study}/batches/{experiment}@{part}.npz",
    log:
        "<results>/logs/batches/{study}/{experiment}@{part}.log",
    resources:
        mem_mb=1500,
        runtime=minutes("batches"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
    shell:
        "redrift step batches {params.study:q} {wildcards.experiment} {wildcards.part:q}"
        " {params.run} --output {output:q} --log {log:q}"
