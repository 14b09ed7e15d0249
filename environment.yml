# pybullet without a compiler, on any system: conda env create -f environment.yml
name: kinetostat
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.13
  - pybullet>=3.2.5
  - pip
  - pip:
      - --editable .
