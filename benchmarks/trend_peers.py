"""Runs in the peers' environment. It reads a list of series in JSON, and prints their p-values."""

import json
import sys

import pymannkendall

if __name__ == "__main__":
    tests = pymannkendall.original_test, pymannkendall.hamed_rao_modification_test
    print(json.dumps([[test(series).p for test in tests] for series in json.load(sys.stdin)]))
