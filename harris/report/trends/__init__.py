"""The three answers, the campaigns and the charts that the pages of a wiki and of an article both show."""
