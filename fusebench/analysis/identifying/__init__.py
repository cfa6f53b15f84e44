"""Finding the convention behind a printed number: what to try, and what the outcomes show."""
