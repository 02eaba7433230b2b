"""The rule checker. It shares no code with the engines, so that each can catch the other out."""
