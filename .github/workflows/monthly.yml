# The release gate, which also finds what new releases of the libraries have broken. Start it by
# hand before a release. GitHub switches off a scheduled workflow after 60 days without activity,
# so the schedule is kept apart from the workflow that publishes.
name: Release gate

on:
  schedule:
    - cron: "17 5 1 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    env:
      FRACTALNB_CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # Colab's Python, and then Binder's. The last is the default.
          python-version: |
            3.13
            3.12
      - run: python3 run.py test --all
