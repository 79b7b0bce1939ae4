"""`Plan`, and its rows beside a problem."""
