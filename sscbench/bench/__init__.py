"""Campaigns: from options and suites to a plan, and from a plan to rows."""
