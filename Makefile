UV := $(shell command -v uv 2>/dev/null || echo .tools/bin/uv)

.PHONY: environment docs demo test test-slow test-release lint bench calibrate stress wheel-demo lower-bounds

environment: | $(UV)
	$(UV) sync --group docs

demo: | $(UV)
	$(UV) run bayespop demo

test: | $(UV)
	$(UV) run pytest --numprocesses 2 --dist loadfile -m "not slow"

test-slow: | $(UV)
	$(UV) run pytest --numprocesses 2 --dist loadfile -m "slow and not release" --durations 25

# The manual's commands, the notebooks, the page's examples and the longest fits: about 35 minutes.
test-release: | $(UV)
	$(UV) run pytest --numprocesses 2 -m release

# Needs Debian's jags, r-cran-rjags and r-cran-rstan, BAYESPOP_FIELD_DATA, and an idle machine.
# ARGS="script peers" runs only those parts.
bench: | $(UV)
	$(UV) run python benchmarks/speed $(ARGS)

# About five hours of processor time, shared among the cores. ARGS=--resume goes on after a stop.
calibrate: | $(UV)
	$(UV) run python -m validation.calibration --page docs/validation.md $(ARGS)

# Some hours of processor time. It goes on after a stop; ARGS="--afresh migration" starts a family again.
stress: | $(UV)
	$(UV) run python -m validation.stress --page docs/validation.md $(ARGS)

# The manual as a site, in site/. A broken link fails it.
docs: | $(UV)
	$(UV) run --group docs sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . site

lint: | $(UV)
	$(UV) run ruff check .
	$(UV) run ruff format --check .
	$(UV) run mypy
	$(UV) run lint-imports

# Runs the demo and the page from a built wheel, away from the checkout, without the development
# packages. EXAMPLES=example runs every family's example from the page.
EXAMPLES ?= allometry
wheel-demo: | $(UV)
	set -e; dir=$$(mktemp -d); trap 'rm -rf "$$dir"' EXIT; \
	$(UV) build --quiet --wheel --out-dir "$$dir"; \
	$(UV) venv --quiet "$$dir/env"; \
	$(UV) pip install --quiet --python "$$dir/env" "$$dir"/*.whl; \
	(cd "$$dir"; env/bin/bayespop examples; test -s models/dunlin.toml; \
	env/bin/bayespop demo; test -s bayespop-demo/report.html); \
	BAYESPOP_COMMAND="$$dir/env/bin/bayespop" $(UV) run pytest -q tests/app -k "example_runs and $(EXAMPLES)"

# Runs the demo with the oldest version of each library that pyproject.toml allows.
lower-bounds: | $(UV)
	set -e; dir=$$(mktemp -d); trap 'rm -rf "$$dir"' EXIT; \
	$(UV) venv --quiet "$$dir/env"; \
	$(UV) pip install --quiet --python "$$dir/env" --resolution lowest-direct ".[dask]"; \
	cd "$$dir"; env/bin/bayespop demo; test -s bayespop-demo/report.html

# From /, because pyenv would obey .python-version here and may not have that Python.
.tools/bin/uv:
	cd / && python3 -m venv "$(CURDIR)/.tools"
	.tools/bin/python -m pip install --quiet uv
