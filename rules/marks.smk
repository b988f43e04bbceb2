# What each figure of the marks study is made from.

from pointlab.studies.marks import APPLICATIONS, SMALL_SHARES


def application(wildcards):
    return getattr(CONFIG.marks, wildcards.application)


def catalogue_file(wildcards):
    given = application(wildcards).catalogue
    return [] if given is None else given.files()


def catalogue_recipe(wildcards):
    return application(wildcards).model_dump(include={"catalogue", "unit"})


def catalogue(name):
    return {"catalogue": f"results/datasets/marks_{name}_pattern.nc"}


def analysis(name, mark):
    return {"analysis": f"results/datasets/marks_{name}_{mark}.nc"}


def model_fits(*names):
    return fits("marks", *(f"{name}_mark_correlations" for name in names))


FIGURES["marks"] = {
    "1.1": ("galaxy_map", catalogue("galaxies")),
    "1.2": ("types_of_galaxy", analysis("galaxies", "type")),
    "1.3": ("scalar_marks", analysis("galaxies", "luminosity")),
    "1.4": ("alignment", analysis("halos", "axis")),
    "1.5": ("crater_maps", catalogue("craters")),
    "1.6": ("labels", analysis("craters", "ejecta")),
    "1.7": ("scalar_marks", analysis("craters", "radius")),
    "1.8": ("pore_map", catalogue("pores")),
    "1.9": ("pore_sizes", catalogue("pores")),
    "1.10": ("scalar_marks", analysis("pores", "radius")),
    "1.11": ("depletion", model_fits(*SMALL_SHARES)),
    "1.12": ("cox", model_fits("cox")),
    "S1": ("random_field", model_fits("field") | fits("marks", "tests_mark_tests")),
}
SCORED["marks"] = model_fits("depletion", "field", "cox") | fits("marks", "tests_mark_tests")
SCORED["marks"]["galaxies"] = analysis("galaxies", "luminosity")["analysis"]
OUTPUTS["marks"] = [*figure_files("marks"), SCORECARD]
