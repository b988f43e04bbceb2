# For conda; pointlab.post-deploy.sh adds the package itself. A test keeps this list in step with pyproject.toml.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - finufft>=2.6
  - jinja2>=3.1
  - matplotlib>=3.9
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10
  - platformdirs>=4.0
  - psutil>=5.9
  - pyarrow>=16
  - pydantic>=2.8
  - pyyaml>=6.0
  - rich>=13
  - ruamel.yaml>=0.18
  - scipy>=1.13
  - shapely>=2.1
  - snakemake>=9.0
  - xarray>=2025.1
  - pip
  - pip:
      - pyongc>=1.2
