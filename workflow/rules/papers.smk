# The parts of the papers that do not go through draw, fit and merge. A paper with jobs of its own
# has a rule file, which adds what the report needs to PAPER_FILES.


include: "papers_common.smk"


rule example:
    input:
        kernels("merging"),
    output:
        RESULTS / "examples/{name}.json",
    params:
        task=paper_task("examples", lambda w: {"thorough": STUDY["examples"]["thorough"]}),
    log:
        LOGS / "examples/{name}.log",
    priority: 2  # long jobs go first, so that the cores finish together
    resources:
        runtime=runtime(lambda w: 120 if STUDY["examples"]["thorough"] else 10),
        mem_mb=memory(),
    conda:
        ENVIRONMENT
    message:
        "Work the example {wildcards.name}"
    shell:
        "step paper {params.task:q} {output:q} {input:q} &> {log:q}"


use rule example as try_readings with:
    output:
        BATCHES / "readings/{paper}/{part}.parquet",
    params:
        task=paper_task("readings", lambda w: STUDY["readings"] | dict(w.items())),
    log:
        LOGS / "readings/{paper}/{part}.log",
    resources:
        runtime=runtime(lambda w: 0.3 * STUDY["readings"]["replicates"]),
        mem_mb=memory(),
    message:
        "Try other readings of {wildcards.paper}: {wildcards.part}"


use rule example as readings with:
    input:
        [BATCHES / f"readings/{paper}/{part}.parquet" for paper, part in readings_of(STUDY)],
    output:
        RESULTS / "tables/readings.parquet",
    params:
        task=paper_task("readings", lambda w: STUDY["readings"]),
    log:
        LOGS / "readings.log",
    resources:
        runtime=runtime(lambda w: 0),
        mem_mb=memory(),
    message:
        "Gather the readings"


PAPER_FILES = expand(rules.example.output, name=STUDY["examples"]["names"])
PAPER_FILES += rules.readings.output if STUDY["readings"]["replicates"] else []


include: "ngatchou.smk"
