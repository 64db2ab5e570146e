# How Snakemake's workflow catalog should describe the use of this workflow. config/README.md has the rest.
usage:
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
