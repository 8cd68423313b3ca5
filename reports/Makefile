# `make -C reports` redraws each table that has rows, with no rerun.
TABLES := $(filter table2 beyond scatnet covtype,$(basename $(notdir $(wildcard rows/*.json))))
PYTHON ?= python

.PHONY: all $(TABLES)

all: $(TABLES)

$(TABLES):
	for suffix in md tex html; do \
		$(PYTHON) -m sscbench report rows/$@.json --metric nmi --output $@.$$suffix || exit; \
	done
