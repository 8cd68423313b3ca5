# `make -C reports` redraws every table and figure from the committed rows, with no rerun.
TABLES := table2 beyond
PYTHON ?= python

.PHONY: all experiments $(TABLES)

all: $(TABLES) experiments

$(TABLES):
	for suffix in md tex html; do \
		$(PYTHON) -m sscbench report rows/$@.json --metric nmi --output $@.$$suffix || exit; \
	done

experiments:
	for script in solver_time correctness oracle; do \
		$(PYTHON) experiments/$$script.py --redraw || exit; \
	done
