"""Each module here is a benchmark, with a function `main`. `python -m benchmarks` lists them."""
