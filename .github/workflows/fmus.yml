name: FMUs

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: fmus-${{ github.ref }}
  cancel-in-progress: true

jobs:
  build:
    runs-on: ubuntu-latest
    container: openmodelica/openmodelica:v1.25.7-minimal
    timeout-minutes: 90
    env:
      PYCOSIM_REQUIRE_OMC: "1" # a test that needs omc fails without it, and does not skip
      PYCOSIM_CACHE: /tmp/pycosim-cache # the tests use the FMUs that the script has built
      PYCOSIM_EXTRAS: dev
      MODELICA_VERSION: 4.1.0
      BUILDINGS_VERSION: 12.1.1
    steps:
      - name: Install the build tools
        run: |
          rm -f /etc/apt/sources.list.d/openmodelica.*  # omc is in the image, whose key for it may be out of date
          apt-get update
          apt-get install --yes --no-install-recommends ca-certificates gcc git libc6-dev make zip

      - uses: actions/checkout@v4

      - uses: astral-sh/setup-uv@v6

      - name: Install Python # the image may have none that is new enough
        run: |
          uv python install 3.12
          echo "PYTHON=$(uv python find --system 3.12)" >> "$GITHUB_ENV"

      - uses: actions/cache@v4
        id: libraries
        with:
          path: ~/.openmodelica/libraries
          key: modelica-${{ env.MODELICA_VERSION }}-buildings-${{ env.BUILDINGS_VERSION }}

      - name: Install the Modelica libraries
        if: steps.libraries.outputs.cache-hit != 'true'
        run: |
          cat > /tmp/install.mos <<END
          modelica := installPackage(Modelica, "$MODELICA_VERSION", exactMatch=true);
          buildings := installPackage(Buildings, "$BUILDINGS_VERSION", exactMatch=true);
          getErrorString();
          exit(if modelica and buildings then 0 else 1);
          END
          omc /tmp/install.mos

      - name: Build and validate the FMUs
        run: scripts/build-fmus --compiler openmodelica

      - name: Run the tests that need OpenModelica
        run: scripts/test -m omc

      - uses: actions/upload-artifact@v4
        with:
          name: fmus
          path: fmus/*.fmu
          if-no-files-found: error
