# What each snapshot and figure of the matching study is made from.

ANIMATION = "results/figures/matching/animation.gif"


def matched(dimension, side, *alphas, **parameters):
    return [Cell.of("poisson", dimension, side**dimension, alpha=alpha, **parameters) for alpha in alphas]


def cells_of(series):
    return list(GRID[f"matching_{series}"].realisations)


def single_modes(series):
    settings = GRID[f"matching_{series}"].tables[f"matching_{series}_scattering"].settings
    count = min(10, *GRID[f"matching_{series}"].realisations.values())
    return "modes", cells_of(series), {"k_max": settings.get("k_max") or 7, "count": count}


def matching_data(*datasets, **names):
    return fits("matching", *datasets) | snapshots("matching", **names)


SNAPSHOTS["matching"] = {
    "line": ("samples", matched(1, 24, 1.2, 2, 4), {}),
    "plane": ("samples", matched(2, 10, 1.2, 2, 4), {}),
    "rounds": ("rounds", matched(1, 6, 1.3, periodic=False), {"count": 3}),
    "growing_flower": ("growing_flower", matched(2, 30, 1.5, stationarized=False), {}),
    "branching_flower": ("branching_flower", matched(2, 30, 1.5, stationarized=False), {}),
    "undecided_line": ("undecided", matched(1, 4000, 1.5, stationarized=False), {"radius": 2.5}),
    "undecided_plane": ("undecided", matched(2, 60, 2, stationarized=False), {"radius": 3.5}),
    "order": ("samples", matched(2, 100, 1.01, 11), {}),
    "dpp": ("samples", cells_of("space_dpp"), {}),
    "line_modes": single_modes("line"),
    "plane_modes": single_modes("plane"),
    "disc": ("disc", cells_of("discs"), {"radius": 250}),
    "falling_alpha": ("falling_alpha", matched(2, 64, 21), {"frames": 8 if CONFIG.scale == "smoke" else 48}),
}
IN_SPACE = [
    f"{series}_{measure}" for series in ("space", "space_dpp") for measure in ("matching_distance", "scattering")
]
FIGURES["matching"] = {
    "1": ("samples", matching_data(samples="line")),
    "2": ("samples", matching_data(samples="plane")),
    "3": ("rounds", matching_data(sample="rounds")),
    "4": ("flower_steps", matching_data(flower="growing_flower")),
    "5": ("preferences", matching_data(flower="branching_flower")),
    "6": ("undecided", matching_data(line="undecided_line", plane="undecided_plane")),
    "7": ("local_order", matching_data(samples="order")),
    "8": ("space", matching_data(*IN_SPACE, "unmatched_scattering", samples="dpp")),
    "9": ("scattering", matching_data("line_scattering", "plane_scattering", line="line_modes", plane="plane_modes")),
    "10": ("variance", matching_data("discs_number_variance", disc="disc")),
    "S1": ("decay", matching_data("theorems_flowers", "theorems_pair_correlation")),
    "S2": ("one_sided", matching_data("one_sided_queue", "one_sided_number_variance")),
}
SCORED["matching"] = matching_data(
    *(name.removeprefix("matching_") for name in SERIES_OF if name.startswith("matching_"))
)
OUTPUTS["matching"] = [*figure_files("matching"), ANIMATION, SCORECARD]
