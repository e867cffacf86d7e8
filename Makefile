PYTHON ?= python3

# Each target builds the environment that it needs.
DEMO = .venv-demo/bin
DEV = .venv/bin
BENCH = .venv-bench/bin
MODELS = .venv-models/bin
LOWEST = .venv-lowest/bin

.PHONY: demo test models stan lint wheel lowest bench clean

demo: export PATH := $(CURDIR)/$(DEMO):$(PATH)
demo: $(DEMO)/.ready
	@for line in \
	  'kl-spacing sample_data/queue_real.csv sample_data/queue_good.csv' \
	  'kl-spacing sample_data/queue_real.csv sample_data/queue_bad.csv' \
	  'compare sample_data/orders_faulty.csv sample_data/orders_history.parquet --history --run night' \
	  'bridge sample_data/benzene/*.xvg.bz2' \
	  'warp-u sample_data/posterior.csv --density sample_data/posterior.py:log_density' \
	  'discriminate sample_data/aircondit.csv' \
	  'maxent sample_data/gbm_levels.parquet'; \
	do printf '\n$$ divcli %s\n' "$$line"; divcli $$line || exit; done

test: $(DEV)/.ready
	$(DEV)/pytest -q -n auto --ignore tests/models

models: $(MODELS)/.ready
	$(MODELS)/pytest -q -n auto --dist loadfile tests/models --ignore tests/models/test_stan.py

# With the CmdStan that CMDSTAN names.
stan: $(DEV)/.ready
	@test -n "$$CMDSTAN" || { echo "Set CMDSTAN to CmdStan's folder."; exit 1; }
	$(DEV)/pytest -q tests/models/test_stan.py

lint: $(DEV)/.ready
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy

wheel: $(DEV)/.ready
	bash .ci/wheel $(CURDIR)/$(DEV)/python

lowest: $(LOWEST)/.ready
	$(LOWEST)/pytest -q -n auto --ignore tests/models

bench: $(BENCH)/.ready
	$(BENCH)/python -m benchmarks.speed $(ONLY)

clean:
	rm -rf .venv .venv-demo .venv-bench .venv-models .venv-lowest

$(DEMO)/.ready: WANTED = -e .
$(DEV)/.ready: WANTED = -e '.[dev]'
$(BENCH)/.ready: WANTED = -e '.[dev,bench]'
$(MODELS)/.ready: WANTED = -e '.[dev]' 'pymc>=5.28,<6' numpyro emcee
$(LOWEST)/.ready: WANTED = -e '.[dev]' $$($(PYTHON) .ci/lowest.py)

%/bin/.ready: pyproject.toml
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet $(WANTED)
	touch $@
