"""Results on disk, and the keys that identify them."""

#: The results that come with the package. Commands take these names in place of a path. Each has
#: its suite, and the flags with which a method runs there.
LEADERBOARDS = {
    "leaderboard": ("standard", "--tune 12"),
    "leaderboard-unseen": ("unseen", "--settings-from leaderboard"),
    "leaderboard-views": ("unseen-views", "--settings-from results"),
}
