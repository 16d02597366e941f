"""The main tables: by instance, by method, and as a leaderboard."""
