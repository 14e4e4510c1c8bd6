"""Each node's parameters, declared once, and what they set up."""
