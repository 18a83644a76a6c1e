"""Dynamic bidirectional texture functions: footage under many lights and views (thesis chapter 7)."""
