# The whole study. Override any key with --config or --configfile; docs/configuration.md lists them all.

scale: default # smoke: a quick check. default: 20 minutes on two cores. paper: the papers' sizes, for a cluster
seed: 1
resamples: 300 # bootstrap replicas behind each error bar
batch_minutes: {smoke: 1, default: 1, paper: 20} # the longest that one job should run; results do not depend on it
plugins: [] # your own processes and measures, such as [mine.py]; see docs/extending.md

# Each series is one process at several sizes N. It has `realisations` patterns of each size, but no more than make up
# `points` points. A pilot run finds the radii to measure at. Without `smoke`, these series run a few tiny patterns there.
percolation:
  # Poisson points in open boxes, as in the paper: Figs. 1-4 and D1-D4.
  open_d2:
    default: {N: [1e3, 3e3, 1e4, 3e4, 1e5, 3e5], realisations: 2000, points: 3.6e7}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7, 1e8], realisations: 1e4, points: 1e11}
  open_d3:
    default: {N: [1e3, 4e3, 16e3, 64e3], realisations: 2000, points: 2.5e7}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e4, points: 1e10}
  open_d4:
    default: {N: [1e3, 3e3, 1e4, 3e4], realisations: 1500, points: 1.2e7}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e4, points: 1e10}
  open_d5:
    default: {N: [1e3, 4e3, 16e3, 64e3], realisations: 1000, points: 2e6}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e4, points: 1e10}
  open_d6:
    default: {N: [1e3, 2500, 6400, 16e3], realisations: 1000, points: 4e6}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e4, points: 1e10}
  open_d7:
    default: {N: [1e3, 2e3, 5e3, 1e4], realisations: 1000, points: 2.5e6}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e4, points: 1e10}

  # A Poisson number of points on tori, for the best estimates.
  torus_d2:
    default: {N: [400, 1600, 6400, 25600, 4e5], realisations: 30000, points: 6e7}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e5, points: 1e10}
  torus_d3:
    default: {N: [1000, 4000, 16000, 64000, 256000], realisations: 20000, points: 4.5e7}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e5, points: 1e10}
  torus_d4:
    default: {N: [1000, 4000, 16000, 64000], realisations: 12000, points: 2.1e7}
    paper: {N: [1e3, 1e4, 1e5, 1e6, 1e7], realisations: 1e5, points: 1e10}
  torus_d5:
    default: {N: [1000, 4000, 16000, 64000], realisations: 2000, points: 2.4e6}
    paper: {N: [1e3, 1e4, 1e5, 1e6], realisations: 1e5, points: 1e9}
  torus_d6:
    default: {N: [1000, 3000, 10000, 30000], realisations: 1000, points: 1e6}
    paper: {N: [1e3, 1e4, 1e5, 1e6], realisations: 1e5, points: 1e9}
  torus_d7:
    default: {N: [1000, 3000, 10000, 30000], realisations: 500, points: 7e5}
    paper: {N: [1e3, 1e4, 1e5, 1e6], realisations: 1e5, points: 1e9}

  # Fig. B1: exactly N points on a torus.
  periodic:
    default: {N: [1e3, 1e4, 1e5], realisations: 2000, points: 8e6}
    paper: {N: [1e3, 1e4, 1e5], realisations: 1e4, points: 1e8}

  # Fig. C1: discs arrive in a box. 1250 of them at the filling pi / 2 are discs of radius 1 in a box of side 50.
  filling:
    filling: [{from: 0.6, to: 1.52, step: 0.04}, 1.5708]
    default: {N: 1250, realisations: 800}
    paper: {N: 1250, realisations: 5000}

  # Fig. 5.
  voids:
    parameters: {voids: 20, min_radius: 0.05, max_radius: 0.1} # radii as fractions of the side
    default: {N: [1e4, 3e4, 1e5, 4e5], realisations: 600, points: 2.4e7}
    paper: {N: [1e3, 1e4, 1e5, 1e6], realisations: 1e4, points: 1e9}

  # Fig. 6.
  gaussian:
    parameters: {sigma: 20}
    default: {N: [4e3, 1e4, 1e5, 3e5], realisations: 1000, points: 2.1e7}
    paper: {N: [4e3, 1e4, 1e5, 1e6], realisations: 1e4, points: 1e9}
  exponential:
    parameters: {rate: 1, height: 1} # the strip's height, in units of 1 / rate
    default: {N: [4e3, 1e4, 1e5, 3e5], realisations: 1000, points: 2.1e7}
    paper: {N: [4e3, 1e4, 1e5, 1e6], realisations: 1e4, points: 1e9}

  # Fig. 7: N / offspring parents, near the number that Eq. 9 gives for each sigma.
  thomas:
    parameters: {offspring: 10, sigma: 9, side: 1000}
    tau_sizes: [30, 1000]
    default: {N: 1e4, realisations: 2000}
    paper: {N: 1e4, realisations: 1e4}
  thomas_large:
    parameters: {offspring: 10, sigma: 3, side: 1000}
    default: {N: 1e5, realisations: 80}
    paper: {N: 1e5, realisations: 1e4}
  thomas_rich:
    parameters: {offspring: 40, sigma: 6, side: 1000}
    default: {N: 1e5, realisations: 80}
    paper: {N: 1e5, realisations: 1e4}
  thomas_few:
    parameters: {offspring: 25000, sigma: 10, side: 1000}
    default: {N: 1e5, realisations: 40}
    paper: {N: 1e5, realisations: 1e4}
  thomas_many:
    parameters: {offspring: 2, sigma: 2}
    default: {N: [6400, 25600, 102400], realisations: 400, points: 1e7}
    paper: {N: [1e4, 1e5, 1e6, 1e7], realisations: 1e4, points: 1e9}

  # Figs. S2 and S3: thresholds from clusters that grow in infinite space.
  growth:
    dimension: {smoke: [2, 3, 8], default: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11], paper: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}
    max_size: {smoke: 512, default: 16384, paper: 65536}
    balls: {smoke: 1e6, default: 2.7e8, paper: 9e9}

  # Do hyperuniform or clustered points have other exponents? A series of your own is written like these.
  matched_sparse:
    distribution: poisson
    alpha: 1.5
    fixed_total: false
    default: {N: [1600, 6400, 25600, 102400], realisations: 12000, points: 4e7}
    paper: {N: [1e4, 1e5, 1e6, 1e7], realisations: 1e5, points: 1e10}
  matched_dense:
    distribution: poisson
    alpha: 4
    fixed_total: false
    default: {N: [1600, 6400, 25600, 102400], realisations: 12000, points: 4e7}
    paper: {N: [1e4, 1e5, 1e6, 1e7], realisations: 1e5, points: 1e10}
  thomas_scaling:
    distribution: thomas
    parameters: {parents: poisson}
    fixed_total: false
    default: {N: [1600, 6400, 25600, 102400], realisations: 12000, points: 4e7}
    paper: {N: [1e4, 1e5, 1e6, 1e7], realisations: 1e5, points: 1e10}

# Here and in the sweep, N counts the lattice's sites. A size or a count is one value, or one for each scale.
matching:
  # Fig. 8.
  space:
    alpha: [1.01, 2, 11]
    N: {smoke: 1000, default: 10648, paper: 10648} # L = 22
    realisations: {smoke: 4, default: 100, paper: 100}
    settings: {scattering: {k_max: 9.5, bins_per_decade: 20}}
  space_dpp:
    alpha: [1.01, 2, 11]
    N: {smoke: [216, 125, 27], default: [1000, 512, 125], paper: [1000, 512, 125]} # one for each alpha
    realisations: {smoke: 4, default: 160, paper: 160} # the paper's 100 leave S(0) unresolved
    settings: {scattering: {k_max: 9.5, bins_per_decade: 20}}
  unmatched:
    N: {smoke: 343, default: 1000, paper: 8000}
    realisations: {smoke: 4, default: 300, paper: 400} # 48 would show the determinantal plateau for half the seeds
    settings: {scattering: {k_max: 9.5, bins_per_decade: 20}}

  # Fig. 9. The paper's ten samples are too few for the exponents.
  line:
    alpha: 1.01
    N: {smoke: 1e5, default: 1e6, paper: 1e6}
    realisations: {smoke: 4, default: 176, paper: 1000}
    settings: {scattering: {k_max: 1}}
  plane:
    alpha: 11
    N: {smoke: 3600, default: 9e4, paper: 9e4}
    realisations: {smoke: 4, default: 32, paper: 1000}
    settings: {scattering: {k_max: 10}}

  # Fig. 10.
  discs:
    alpha: 1.01
    N: {smoke: 1e4, default: 1e6, paper: 1e6}
    realisations: {smoke: 4, default: 32, paper: 32}
    settings:
      number_variance:
        radii: [1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, {from: 100, to: 250, step: 30}]
        windows: {smoke: 1000, default: 5000, paper: 1e6}

  # Fig. S1 and rigidity: Theorems 5.5 and 7.1, and Proposition 8.2.
  theorems:
    alpha: [1.5, 2]
    N: {smoke: 1e4, default: 9e4, paper: 1e6}
    realisations: {smoke: 2, default: 32, paper: 400}
    settings:
      flowers: {flowers: {smoke: 2000, default: 4000, paper: 1e5}}
      pair_correlation: {edges: {from: 0, to: 5, step: 0.125}}
      rigidity: {balls: 8, radius: 5}

  # Fig. S2: the one-sided matching of Section 9.
  one_sided:
    alpha: 2
    N: {smoke: 1e4, default: 1e5, paper: 1e6}
    realisations: {smoke: 4, default: 48, paper: 1000}

marks:
  # The built-in galaxies are real, and the other three catalogues synthetic. docs/catalogues.md shows how to use yours.
  galaxies: # Figs. 1.1-1.3
    catalogue: built_in
    unit: Mpc/h
    edges: [{from: 0, to: 4, step: 1}, {from: 4, to: 20, step: 2}]
    shuffles: {smoke: 39, default: 4999, paper: 10000}
  halos: # Fig. 1.4
    catalogue: built_in
    unit: Mpc/h
    shuffles: {smoke: 19, default: 99, paper: 1000}
  craters: # Figs. 1.5-1.7
    catalogue: built_in
    unit: km
    shuffles: {smoke: 39, default: 999, paper: 10000}
  pores: # Figs. 1.8-1.10
    catalogue: built_in
    unit: µm
    shuffles: {smoke: 19, default: 999, paper: 10000}

  # Fig. 1.11: 50%, 30% and 10% of the spheres are small.
  depletion:
    N: {smoke: 4000, default: 5e4, paper: 1e6}
    realisations: {smoke: 4, default: 32, paper: 100}
    settings: {mark_correlations: {edges: [0, {from: 0.025, to: 0.25, step: 0.0125}]}}
  depletion_30:
    N: {smoke: 4000, default: 5e4, paper: 1e6}
    realisations: {smoke: 4, default: 32, paper: 100}
    settings: {mark_correlations: {edges: [0, {from: 0.025, to: 0.25, step: 0.0125}]}}
  depletion_10:
    N: {smoke: 4000, default: 5e4, paper: 1e6}
    realisations: {smoke: 4, default: 32, paper: 100}
    settings: {mark_correlations: {edges: [0, {from: 0.025, to: 0.25, step: 0.0125}]}}

  cox: # Fig. 1.12
    N: {smoke: 4000, default: 5e4, paper: 1e6}
    realisations: {smoke: 4, default: 24, paper: 100}
    settings: {mark_correlations: {edges: {from: 0, to: 6, step: 0.4}}}
  field: # Fig. S1
    N: {smoke: 4000, default: 3e4, paper: 1e6}
    realisations: {smoke: 4, default: 16, paper: 100}
    settings: {mark_correlations: {edges: {from: 0, to: 6, step: 0.4}}}
  tests: # how often they reject
    N: 1000
    realisations: {smoke: 4, default: 100, paper: 4000}

# Every combination of these lists is a cell; one that makes no sense is skipped by name.
sweep:
  dimension: [2]
  N: {smoke: [1600], default: [4e4], paper: [1e4, 1e5, 1e6]}
  distribution: [poisson]
  # T is the variance per axis of each lattice site. With the alpha null, nothing is matched.
  T: {smoke: [0, 0.1], default: [0, 0.1, 1], paper: [0, 0.003, 0.01, 0.03, 0.1, 0.3, 1]}
  alpha: {smoke: [null, 2], default: [null, 1.1, 1.5, 3, 21], paper: [null, 1.01, 1.1, 1.5, 2, 3, 11, 41]}
  matched_to: [lattice, poisson, lines]
  measures: [percolation, scattering, number_variance, alignment]
  partners: true # also measure the sites that each pattern is matched to
  realisations: {smoke: 4, default: 16, paper: 400}
  settings:
    scattering: {k_max: 3.2}
    number_variance: {windows: 1000}
    alignment: {edges: {from: 0, to: 3, step: 0.25}}

# Your own points. Each entry gets results/patterns/<name>/report.html; docs/your-data.md has the keys.
patterns: {}
