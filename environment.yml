# conda env create -f environment.yml, from the repository root. A test keeps this in step with pyproject.toml.
name: brit
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[report,book,test]
