"""Contract specifications, calendars, series names and timetables: data and pure functions."""
