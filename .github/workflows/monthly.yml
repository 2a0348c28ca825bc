# Finds what new releases of the libraries have broken. GitHub switches off a scheduled workflow
# after 60 days without activity, so the schedule is kept apart from the workflow that publishes.
name: Monthly test

on:
  schedule:
    - cron: "17 5 1 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      FRACTALNB_CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: |
            3.13
            3.12
      - run: bash .ci/run
