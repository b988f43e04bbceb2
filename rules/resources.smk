# What each kind of job asks a cluster for. The rates are in pointlab.workflow.resources.

from pointlab.workflow import resources as costs


def needs(cost=lambda wildcards: costs.job()):
    """A retry asks for more."""
    return {
        "mem_mb": lambda wildcards, attempt: cost(wildcards).megabytes_for(attempt),
        "runtime": lambda wildcards, attempt: cost(wildcards).minutes_for(attempt),
    }


def simulation_cost(wildcards):
    return costs.simulating(GRID[wildcards.series].cell(wildcards.cell), int(wildcards.stop) - int(wildcards.start))


def measurement_cost(wildcards):
    if wildcards.series in OBSERVED:
        return survey_cost(wildcards)
    series = GRID[wildcards.series]
    cell = series.cell(wildcards.cell)
    return costs.measuring(cell, int(wildcards.stop) - int(wildcards.start), series.measures(cell))


def table_cost(wildcards):
    series = SERIES_OF[wildcards.dataset]
    return costs.fitting(len(series.realisations), sum(series.realisations.values()), CONFIG.resamples)


def snapshot_cost(wildcards):
    _, cells, settings = entry(SNAPSHOTS, wildcards.study, wildcards.name)
    largest = max(costs.simulating(cell, settings.get("count", 1)) for cell in cells)
    return costs.job(20 + 5 * len(cells) * largest.seconds, 3 * largest.bytes)


def file_size(entry):
    return Path(entry.file).stat().st_size if entry and Path(entry.file).is_file() else 0


def survey_cost(wildcards):
    return costs.surveying(file_size(CONFIG.patterns[OBSERVED[wildcards.series]]))


def report_cost(wildcards):
    return costs.surveying(file_size(CONFIG.patterns[wildcards.name]))


def catalogue_cost(wildcards):
    section = getattr(CONFIG.marks, wildcards.application)
    return costs.surveying(file_size(section.catalogue) + 5e3 * section.shuffles)
