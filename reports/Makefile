# `make -C reports` redraws each suite's table from its committed rows, with no rerun.
TABLES := $(basename $(wildcard *.toml))
PYTHON ?= python
REPORT = $(PYTHON) -m sscbench report rows/$(basename $@).json --metric nmi

.PHONY: all leaderboard table2.html $(TABLES)

all: $(TABLES) table2.html leaderboard

$(TABLES):
	$(REPORT) --output $@.md
	$(REPORT) --output $@.tex --notes

large fidelity: REPORT += --transpose

table2.html:
	$(REPORT) --output $@

leaderboard:
	$(PYTHON) leaderboard.py
	$(PYTHON) -m sscbench report rows/leaderboard.json --select transfer \
		--caption 'The sscbench leaderboard' --output leaderboard.html
