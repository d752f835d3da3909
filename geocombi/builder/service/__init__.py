"""Route sections from a timetable's calls, the scenarios that change them, and the track under them."""
