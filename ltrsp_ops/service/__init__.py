"""The unattended desk: the inbox, the outbox, the training schedule and the health checks."""
