"""What is near what: the inputs, and the signals that live on them."""
