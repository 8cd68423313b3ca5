"""What stored rows and pickles of earlier releases need in order to open."""
