"""The page and the tables that set articles, wikis or periods side by side."""
