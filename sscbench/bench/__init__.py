"""Campaigns: specs -> plan -> child process -> store -> rows."""
