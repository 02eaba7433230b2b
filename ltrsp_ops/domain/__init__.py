"""The week, plans and events, and what events do to a week."""
