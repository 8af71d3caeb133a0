# In a checkout: conda env create -f environment.yml
name: movelab
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - bokeh>=3.9
  - charset-normalizer>=3.3
  - h5netcdf>=1.6
  - h5py>=3.12
  - holoviews>=1.23
  - ipywidgets>=8.1
  - jupyter_bokeh>=4.0
  - jupyterlab>=4.4
  - llvmlite>=0.44
  - numba>=0.61
  - numpy>=2.0
  - optuna>=4.2
  - pandas>=3.0
  - panel>=1.9,<2
  - param>=2.2
  - pooch>=1.8
  - python-calamine>=0.4
  - pywavelets>=1.8
  - psutil>=6.0
  - requests>=2.32
  - scipy>=1.15
  - statsmodels>=0.14.4
  - tomlkit>=0.13
  - tqdm>=4.66
  - typer>=0.16
  - vqf>=2.1
  - xarray>=2026.1
  - xlsxwriter>=3.2
  - pip
  - pip:
      - EMD-signal>=1.6
      - -e .
