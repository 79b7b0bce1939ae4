"""When each node is on, in formats that nodes and calendars take."""
