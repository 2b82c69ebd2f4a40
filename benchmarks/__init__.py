"""Each benchmark compares within one run, since times vary from machine to machine."""
