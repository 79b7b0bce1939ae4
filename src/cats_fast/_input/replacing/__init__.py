"""`Problem.replace`: a problem's call again, with some arguments changed."""
