"""One-call jobs on any dataset: denoise, inpaint, label, approximate."""
