# Copy to .github/workflows/. First make and commit a baseline:
#   tspbench check --config bench.toml --baseline baseline.json --update
name: tspbench
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: { python-version: "3.12", cache: pip }
      - run: pip install -r requirements.txt # with tspbench, by its git URL
      - uses: actions/cache@v5
        with:
          path: ~/.cache/tspbench # downloads, bounds, and the kernels of each CPU met so far
          key: tspbench-${{ hashFiles('requirements.txt') }}-${{ github.run_id }}
          restore-keys: tspbench-${{ hashFiles('requirements.txt') }}-
      - run: tspbench check --baseline baseline.json --slower 2 --format markdown | tee -a "$GITHUB_STEP_SUMMARY"
        shell: bash # so that a failure passes through the pipe
