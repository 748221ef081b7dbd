"""Other people's text, made safe on its way in and out. Every room may use it, the paper's too."""
