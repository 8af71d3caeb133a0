"""The explorers and the dashboard."""
