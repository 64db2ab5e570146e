# Printed values are inputs of these rules alone, so they cannot reach a simulation or an estimator.


rule consistency:
    """Hold the printed tables against themselves (redrift.audit.consistency)."""
    input:
        study=ancient(study_file),
        printed=sources_read("consistency"),
        marker=marker("consistency"),
    output:
        "<tables>/{study}/audit/consistency.csv",
        "<results>/{study}/audit/consistency.csv",
    log:
        "<results>/logs/consistency/{study}.log",
    resources:
        mem_mb=1000,
        runtime=minutes("consistency"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
    shell:
        "redrift step consistency {params.study:q}"
        " {params.run} --output {output:q} --log {log:q}"


rule formulas:
    """Hold the formulas as printed against independent calculations (redrift.audit.formulas)."""
    input:
        study=ancient(study_file),
        printed=sources_read("formulas"),
        marker=marker("formulas"),
    output:
        "<tables>/{study}/audit/formulas.csv",
        "<results>/{study}/audit/formulas.csv",
    log:
        "<results>/logs/formulas/{study}.log",
    resources:
        mem_mb=1000,
        runtime=minutes("formulas"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
    shell:
        "redrift step formulas {params.study:q}"
        " {params.run} --output {output:q} --log {log:q}"


rule compare:
    """Judge a study's printed cells, findings and claims against our cells (redrift.audit.judging)."""
    input:
        study=ancient(study_file),
        printed=ancient(printed_values),
        results=results_read("compare"),
        marker=marker("compare"),
    output:
        "<tables>/{study}/audit/cells.csv",
        "<tables>/{study}/audit/wholes.csv",
        "<tables>/{study}/audit/evidence.csv",
        "<results>/{study}/audit/verdicts.json",
    log:
        "<results>/logs/compare/{study}.log",
    resources:
        mem_mb=1000,
        runtime=minutes("compare"),
    params:
        study=study_path,
        run=RUN_OPTIONS,
    shell:
        "redrift step compare {params.study:q}"
        " {params.run} --output {output:q} --log {log:q}"


rule audit:
    """Join the audits of all the studies (redrift.audit.judging)."""
    input:
        studies=ancient(nameable(SETTINGS.studies)),
        verdicts=expand("<results>/{study}/audit/verdicts.json", study=PLAN.studies),
        marker=marker("audit"),
    output:
        "<tables>/audit.csv",
        "<results>/audit.json",
    log:
        "<results>/logs/audit/all.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=minutes("audit"),
    params:
        studies=study_paths,
        run=WHOLE_RUN_OPTIONS,
    shell:
        "redrift step audit {params.studies:q}"
        " {params.run} --output {output:q} --log {log:q}"


rule check:
    """Fail if a result has moved from the baseline. With no output, it always runs (redrift.audit.baseline_check)."""
    input:
        studies=ancient(nameable(SETTINGS.studies)),
        results=results_read("check"),
    log:
        "<results>/logs/check/all.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=minutes("check"),
    params:
        studies=study_paths,
        run=WHOLE_RUN_OPTIONS,
    shell:
        "redrift step check {params.studies:q}" " {params.run} --log {log:q}"


rule accept:
    """Make this run the baseline (redrift.audit.baseline)."""
    input:
        studies=ancient(nameable(SETTINGS.studies)),
        results=results_read("accept"),
    log:
        "<results>/logs/accept/all.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=minutes("accept"),
    params:
        studies=study_paths,
        run=WHOLE_RUN_OPTIONS,
    shell:
        "redrift step accept {params.studies:q}" " {params.run} --log {log:q}"
