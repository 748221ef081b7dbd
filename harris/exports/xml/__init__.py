"""An export's XML, cut into page heads and revisions in bounded memory."""
