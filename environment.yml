# pyproject.toml is the only list of dependencies. This file has not been solved with conda.
name: qmflab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[wavelets]
