"""The use cases. The command line and the service are two thin doors to them."""
