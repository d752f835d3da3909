"""One trip: its itinerary, and the paper's searches for it."""
