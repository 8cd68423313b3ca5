"""Results on disk, and the keys that they go by."""

#: The results that come with the package. Commands take these names in place of a path.
LEADERBOARDS = ("leaderboard", "leaderboard-unseen", "leaderboard-views")
