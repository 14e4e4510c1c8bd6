"""The node with which a demo starts the others and listens to them."""
