# Override any of these with, for example, `--config scale=quick seed=1`.
seed: 20090401
scale: paper  # paper: the published counts; quick: a tenth of them; precise: ten times as many
studies: [bs1995, hs2002, kpss1996, adm2005, tc2009, methods]  # folders here, or paths of study files
