# `make -C reports` redraws each suite's table from its committed rows, with no rerun.
TABLES := $(basename $(wildcard *.toml))
PYTHON ?= python

.PHONY: all $(TABLES)

all: $(TABLES)

$(TABLES):
	for suffix in md tex html; do \
		$(PYTHON) -m sscbench report rows/$@.json --metric nmi --output $@.$$suffix || exit; \
	done
